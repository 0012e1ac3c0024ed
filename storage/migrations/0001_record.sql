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
    error VARCHAR,
    command VARCHAR NOT NULL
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
    adjusted DOUBLE,
    previous_day DATE,
    move DOUBLE,
    span INTEGER NOT NULL,
    gap_start DATE,
    later_splits DOUBLE NOT NULL,
    currency VARCHAR,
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
    origin VARCHAR NOT NULL,
    issued_at TIMESTAMP NOT NULL,
    var DOUBLE,
    es DOUBLE,
    value DOUBLE,
    var_amount DOUBLE,
    es_amount DOUBLE,
    limit_amount DOUBLE,
    currency VARCHAR,
    fit_id VARCHAR,
    fallback VARCHAR,
    fit_window INTEGER,
    refit_every INTEGER,
    correction_factor DOUBLE,
    horizon_days INTEGER,
    horizon_method VARCHAR,
    horizon_var DOUBLE,
    horizon_es DOUBLE,
    horizon_var_amount DOUBLE,
    horizon_es_amount DOUBLE,
    gross_exposure DOUBLE,
    simulation_error DOUBLE,
    subadditive BOOLEAN
);

CREATE TABLE record.holdings (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    as_of DATE NOT NULL,
    holding VARCHAR NOT NULL,
    fx_series VARCHAR,
    fx_sign INTEGER NOT NULL,
    units DOUBLE,
    price DOUBLE NOT NULL,
    fx_rate DOUBLE NOT NULL,
    exposure DOUBLE NOT NULL,
    var_part DOUBLE,
    es_part DOUBLE,
    standalone_var DOUBLE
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

CREATE TABLE record.actuals (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    day DATE NOT NULL,
    pnl DOUBLE,
    counts_as_hit BOOLEAN NOT NULL
);

CREATE TABLE record.corrections (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    day DATE NOT NULL,
    old_close DOUBLE,
    new_close DOUBLE,
    reason VARCHAR NOT NULL,
    author VARCHAR NOT NULL
);

CREATE TABLE record.amendments (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    as_of DATE NOT NULL,
    day DATE NOT NULL,
    realized DOUBLE,
    hit BOOLEAN,
    pnl DOUBLE
);

CREATE TABLE record.annotations (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    day DATE NOT NULL,
    cause VARCHAR NOT NULL,
    note VARCHAR NOT NULL,
    author VARCHAR NOT NULL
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
    coverage_exact_p DOUBLE,
    hypothetical_hits INTEGER NOT NULL,
    actual_hits INTEGER,
    revision INTEGER NOT NULL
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
    alerted BOOLEAN NOT NULL,
    correction VARCHAR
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

CREATE TABLE record.digests (run_id BIGINT NOT NULL, day DATE NOT NULL);

-- The hash chain. A link's head proves the rows up to its run; a seal only locates a changed row.
CREATE TABLE record.links (run_id BIGINT NOT NULL, layout JSON NOT NULL, head VARCHAR NOT NULL);

CREATE TABLE record.seals (
    run_id BIGINT NOT NULL,
    source VARCHAR NOT NULL,
    series VARCHAR,
    model VARCHAR,
    level DOUBLE,
    as_of DATE,
    day DATE,
    tag UINTEGER NOT NULL
);

-- The outbox: one message, and one delivery of it for each recipient.
CREATE TABLE record.messages (
    run_id BIGINT NOT NULL,
    message_id VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    created_at TIMESTAMP NOT NULL,
    content BLOB NOT NULL,
    audience VARCHAR[]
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
    stale_at TIMESTAMP,
    prices_only BOOLEAN NOT NULL
);

CREATE TABLE record.watched_tracks (
    run_id BIGINT NOT NULL,
    position INTEGER NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL
);

-- Each forecast with its outcome as first recorded, and as it stands after any correction.
CREATE VIEW record.results AS
SELECT f.* REPLACE (coalesce(o.day, f.day) AS day), o.day IS NULL AS pending, o.realized, o.hit, o.pnl,
    m.run_id IS NOT NULL AS corrected,
    CASE WHEN m.run_id IS NULL THEN o.realized ELSE m.realized END AS corrected_realized,
    CASE WHEN m.run_id IS NULL THEN o.hit ELSE m.hit END AS corrected_hit,
    CASE WHEN m.run_id IS NULL THEN o.pnl ELSE m.pnl END AS corrected_pnl,
    a.pnl AS actual_pnl,
    CASE WHEN a.counts_as_hit THEN true ELSE a.pnl < -f.var_amount END AS actual_hit
FROM record.forecasts f
LEFT JOIN record.outcomes o
    ON o.series = f.series AND o.model = f.model AND o.level = f.level AND o.as_of = f.as_of
LEFT JOIN (
    SELECT * FROM record.amendments
    QUALIFY run_id = max(run_id) OVER (PARTITION BY series, model, level, as_of)
) m ON m.series = f.series AND m.model = f.model AND m.level = f.level AND m.as_of = f.as_of
LEFT JOIN (
    SELECT * FROM record.actuals QUALIFY run_id = max(run_id) OVER (PARTITION BY series, day)
) a ON a.series = o.series AND a.day = o.day;
