-- The private tables. All timestamps are UTC. There are no keys or indexes: one locked writer
-- adds each cycle's rows in one transaction, and indexes would slow that and hinder migrations.
CREATE SCHEMA record;

CREATE TABLE record.migrations (number INTEGER NOT NULL, applied_at TIMESTAMP NOT NULL);

CREATE TABLE record.runs (
    run_id BIGINT NOT NULL,
    started_at TIMESTAMP NOT NULL,
    finished_at TIMESTAMP,
    status VARCHAR NOT NULL,
    version VARCHAR NOT NULL,
    settings_hash VARCHAR NOT NULL,
    as_of DATE,
    error VARCHAR
);

CREATE TABLE record.settings (
    run_id BIGINT NOT NULL,
    settings_hash VARCHAR NOT NULL,
    settings JSON NOT NULL
);

-- From here to record.problems, rows are only ever added.
CREATE TABLE record.prices (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    day DATE NOT NULL,
    revision INTEGER NOT NULL,
    close DOUBLE NOT NULL,
    adjusted DOUBLE NOT NULL,
    previous_day DATE,
    move DOUBLE,
    span INTEGER NOT NULL,
    source VARCHAR NOT NULL,
    fetched_at TIMESTAMP NOT NULL
);

CREATE TABLE record.absences (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    day DATE NOT NULL,
    seen_on DATE NOT NULL
);

CREATE TABLE record.fits (
    run_id BIGINT NOT NULL,
    fit_id VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    as_of DATE NOT NULL,
    window_start DATE NOT NULL,
    observations INTEGER NOT NULL,
    params JSON NOT NULL,
    state JSON NOT NULL,
    loglik DOUBLE,
    engine VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    reason VARCHAR
);

CREATE TABLE record.forecasts (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    number INTEGER NOT NULL,
    as_of DATE NOT NULL,
    day DATE NOT NULL,
    var DOUBLE NOT NULL,
    es DOUBLE NOT NULL,
    value DOUBLE,
    var_amount DOUBLE,
    fit_id VARCHAR NOT NULL,
    fallback VARCHAR,
    fit_window INTEGER,
    refit_every INTEGER NOT NULL,
    origin VARCHAR NOT NULL,
    issued_at TIMESTAMP NOT NULL
);

CREATE TABLE record.outcomes (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    as_of DATE NOT NULL,
    day DATE NOT NULL,
    scored_number INTEGER,
    realized DOUBLE,
    hit BOOLEAN,
    pnl DOUBLE
);

CREATE TABLE record.assessments (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    day DATE NOT NULL,
    window_days INTEGER NOT NULL,
    observations INTEGER NOT NULL,
    hits INTEGER NOT NULL,
    kupiec_lr DOUBLE NOT NULL,
    kupiec_p DOUBLE NOT NULL,
    independence_lr DOUBLE NOT NULL,
    independence_p DOUBLE NOT NULL,
    coverage_lr DOUBLE NOT NULL,
    coverage_p DOUBLE NOT NULL,
    zone VARCHAR NOT NULL,
    plus_factor DOUBLE,
    kupiec_exact_p DOUBLE,
    independence_exact_p DOUBLE,
    coverage_exact_p DOUBLE
);

CREATE TABLE record.changes (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    day DATE NOT NULL,
    old_zone VARCHAR NOT NULL,
    new_zone VARCHAR NOT NULL,
    hits INTEGER NOT NULL,
    expired DATE,
    alerted BOOLEAN NOT NULL
);

CREATE TABLE record.issues (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    day DATE NOT NULL,
    kind VARCHAR NOT NULL,
    detail VARCHAR NOT NULL
);

CREATE TABLE record.problems (
    run_id BIGINT NOT NULL,
    position INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    series VARCHAR,
    model VARCHAR,
    day DATE NOT NULL,
    is_open BOOLEAN NOT NULL,
    detail VARCHAR NOT NULL
);

-- The outbox: one message, and one delivery of it for each recipient.
CREATE TABLE record.messages (
    run_id BIGINT NOT NULL,
    message_id VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL,
    content BLOB NOT NULL
);

CREATE TABLE record.deliveries (
    alert_id BIGINT NOT NULL,
    message_id VARCHAR NOT NULL,
    recipient VARCHAR NOT NULL,
    sent_at TIMESTAMP,
    withdrawn_at TIMESTAMP,
    attempts INTEGER NOT NULL,
    last_error VARCHAR
);

-- What the last cycle monitored. Each cycle replaces these rows.
CREATE TABLE record.watched_series (
    run_id BIGINT NOT NULL,
    position INTEGER NOT NULL,
    series VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    last_close DATE,
    stale_at TIMESTAMP
);

CREATE TABLE record.watched_tracks (
    run_id BIGINT NOT NULL,
    position INTEGER NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL
);
