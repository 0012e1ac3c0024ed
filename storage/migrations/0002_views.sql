-- The public views. Their names and columns are a contract: add, but never change or remove.

CREATE VIEW price_history AS
SELECT series, day, close, CASE WHEN span = 1 THEN move END AS log_return, source, fetched_at,
    adjusted AS adjusted_close, previous_day, span, move / sqrt(span) AS model_return, revision,
    revision = max(revision) OVER (PARTITION BY series, day) AS is_current, run_id
FROM record.prices;
COMMENT ON VIEW price_history IS 'Each close as recorded. A revision is a new row beside the old: filter on is_current for one row a day.';
COMMENT ON COLUMN price_history.series IS 'The series'' name in the settings.';
COMMENT ON COLUMN price_history.day IS 'The trading day, in the exchange''s time zone.';
COMMENT ON COLUMN price_history.close IS 'The close as quoted when it was fetched.';
COMMENT ON COLUMN price_history.log_return IS 'The one-day log return, from two adjusted closes of one download. Null when there is none.';
COMMENT ON COLUMN price_history.source IS 'The ticker or file that it came from.';
COMMENT ON COLUMN price_history.fetched_at IS 'When it was fetched, in UTC.';
COMMENT ON COLUMN price_history.adjusted_close IS 'The adjusted close in that download. Not comparable across downloads.';
COMMENT ON COLUMN price_history.previous_day IS 'The day of the close from which the return is taken.';
COMMENT ON COLUMN price_history.span IS 'Trading days since previous_day: more than 1 after a missing price.';
COMMENT ON COLUMN price_history.model_return IS 'What the models see: log_return, or a move across a gap divided by the square root of span.';
COMMENT ON COLUMN price_history.revision IS '0 as first recorded, then 1, 2, ... for each revision.';
COMMENT ON COLUMN price_history.is_current IS 'Whether this is the day''s latest revision, which new forecasts use.';
COMMENT ON COLUMN price_history.run_id IS 'The cycle that recorded this row; see run_history.';

CREATE VIEW fit_history AS
SELECT fit_id, series, model, as_of, window_start, observations, params, loglik, status, reason,
    state, engine, run_id
FROM record.fits;
COMMENT ON VIEW fit_history IS 'Each estimate of a model''s parameters, and each fallback.';
COMMENT ON COLUMN fit_history.fit_id IS 'Identifies the fit; var_history refers to it.';
COMMENT ON COLUMN fit_history.series IS 'The series'' name in the settings.';
COMMENT ON COLUMN fit_history.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN fit_history.as_of IS 'The last close known when the fit was adopted.';
COMMENT ON COLUMN fit_history.window_start IS 'The day of the first return in the sample.';
COMMENT ON COLUMN fit_history.observations IS 'Returns in the sample.';
COMMENT ON COLUMN fit_history.params IS 'The parameters as JSON, for percent returns.';
COMMENT ON COLUMN fit_history.loglik IS 'The log-likelihood for percent returns, where the model has one.';
COMMENT ON COLUMN fit_history.status IS 'ok, fallback_previous, fallback_ewma or fallback_ewma_short_history.';
COMMENT ON COLUMN fit_history.reason IS 'Why it fell back. Null when ok.';
COMMENT ON COLUMN fit_history.state IS 'What else a forecast needs, such as the starting variance, as JSON.';
COMMENT ON COLUMN fit_history.engine IS 'The estimator that supplied the parameters.';
COMMENT ON COLUMN fit_history.run_id IS 'The cycle that recorded this row; see run_history.';

CREATE VIEW var_history AS
SELECT f.series, f.model, f.level, f.as_of, coalesce(o.day, f.day) AS day, f.var, f.es, o.realized,
    o.hit, f.var_amount, o.pnl, f.fit_id, f.origin, f.issued_at,
    CASE WHEN o.day IS NULL THEN 'pending' WHEN o.hit IS NULL THEN 'missing' ELSE 'scored' END
        AS outcome,
    f.fallback, f.value, f.fit_window, f.refit_every, f.run_id
FROM record.forecasts f
LEFT JOIN record.outcomes o
    ON o.series = f.series AND o.model = f.model AND o.level = f.level AND o.as_of = f.as_of;
COMMENT ON VIEW var_history IS 'Each forecast, with its outcome once known.';
COMMENT ON COLUMN var_history.series IS 'The series'' name in the settings.';
COMMENT ON COLUMN var_history.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN var_history.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN var_history.as_of IS 'The last close that the forecast uses.';
COMMENT ON COLUMN var_history.day IS 'The trading day that it is for. Provisional while the outcome is pending.';
COMMENT ON COLUMN var_history.var IS 'Value at Risk as a positive log-return loss: 0.025 is 2.5%.';
COMMENT ON COLUMN var_history.es IS 'Expected shortfall, the mean loss beyond VaR, in the same unit.';
COMMENT ON COLUMN var_history.realized IS 'The day''s log return, negated for a short position. Null unless scored.';
COMMENT ON COLUMN var_history.hit IS 'Whether realized < -var. Null unless scored.';
COMMENT ON COLUMN var_history.var_amount IS 'VaR in money. Null without a position value.';
COMMENT ON COLUMN var_history.pnl IS 'The position''s profit or loss in money. Null without a value or a score.';
COMMENT ON COLUMN var_history.fit_id IS 'The fit behind the forecast; see fit_history.';
COMMENT ON COLUMN var_history.origin IS 'live if issued before varmon knew the outcome, else backfill.';
COMMENT ON COLUMN var_history.issued_at IS 'When it was computed, in UTC.';
COMMENT ON COLUMN var_history.outcome IS 'pending, scored, or missing when the day has no one-day return.';
COMMENT ON COLUMN var_history.fallback IS 'Why the forecast is not from the model''s own fresh fit. Null when it is.';
COMMENT ON COLUMN var_history.value IS 'The position value setting used. Negative is short.';
COMMENT ON COLUMN var_history.fit_window IS 'The window setting used. Null is expanding.';
COMMENT ON COLUMN var_history.refit_every IS 'The refit_every setting used.';
COMMENT ON COLUMN var_history.run_id IS 'The cycle that recorded this row; see run_history.';

CREATE VIEW backtest_history AS
SELECT series, model, level, day, observations, hits, kupiec_lr, kupiec_p, independence_lr,
    independence_p, coverage_lr, coverage_p, zone, plus_factor, window_days,
    observations < window_days AS provisional, run_id
FROM record.assessments;
COMMENT ON VIEW backtest_history IS 'The tests and the zone after each scored day.';
COMMENT ON COLUMN backtest_history.series IS 'The series'' name in the settings.';
COMMENT ON COLUMN backtest_history.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN backtest_history.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN backtest_history.day IS 'The last scored day in the window.';
COMMENT ON COLUMN backtest_history.observations IS 'Scored days in the window.';
COMMENT ON COLUMN backtest_history.hits IS 'Hits in the window.';
COMMENT ON COLUMN backtest_history.kupiec_lr IS 'Kupiec''s likelihood ratio for the number of hits.';
COMMENT ON COLUMN backtest_history.kupiec_p IS 'Its chi-square p-value, one degree of freedom.';
COMMENT ON COLUMN backtest_history.independence_lr IS 'Christoffersen''s likelihood ratio for hits on consecutive days.';
COMMENT ON COLUMN backtest_history.independence_p IS 'Its chi-square p-value, one degree of freedom.';
COMMENT ON COLUMN backtest_history.coverage_lr IS 'Conditional coverage: the sum of the two ratios.';
COMMENT ON COLUMN backtest_history.coverage_p IS 'Its chi-square p-value, two degrees of freedom.';
COMMENT ON COLUMN backtest_history.zone IS 'green, yellow or red.';
COMMENT ON COLUMN backtest_history.plus_factor IS 'The Basel addition to the capital multiplier. Null unless 250 days at 99%.';
COMMENT ON COLUMN backtest_history.window_days IS 'The length of a full window: the backtest_days setting used.';
COMMENT ON COLUMN backtest_history.provisional IS 'Whether the window is still filling.';
COMMENT ON COLUMN backtest_history.run_id IS 'The cycle that recorded this row; see run_history.';

CREATE VIEW zone_changes AS
SELECT series, model, level, day, old_zone, new_zone, hits, expired AS expired_hit, alerted, run_id
FROM record.changes;
COMMENT ON VIEW zone_changes IS 'Each day on which a track''s zone differs from the day before.';
COMMENT ON COLUMN zone_changes.series IS 'The series'' name in the settings.';
COMMENT ON COLUMN zone_changes.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN zone_changes.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN zone_changes.day IS 'The first day in the new zone.';
COMMENT ON COLUMN zone_changes.old_zone IS 'The zone before.';
COMMENT ON COLUMN zone_changes.new_zone IS 'The zone after.';
COMMENT ON COLUMN zone_changes.hits IS 'Hits in the window that day.';
COMMENT ON COLUMN zone_changes.expired_hit IS 'The day of the hit that left the window that day, if any.';
COMMENT ON COLUMN zone_changes.alerted IS 'Whether it is in that run''s mail. False in a first backfill and for tracks that do not alert.';
COMMENT ON COLUMN zone_changes.run_id IS 'The cycle that recorded this row; see run_history.';

CREATE VIEW alert_history AS
SELECT d.alert_id, m.kind, m.subject, d.recipient, m.created_at, d.sent_at, d.attempts, d.last_error,
    d.withdrawn_at, m.message_id, m.run_id
FROM record.deliveries d
JOIN record.messages m ON m.message_id = d.message_id;
COMMENT ON VIEW alert_history IS 'Each mail, one row for each recipient.';
COMMENT ON COLUMN alert_history.alert_id IS 'Identifies the delivery, in order of creation.';
COMMENT ON COLUMN alert_history.kind IS 'The mail''s most important news: zone_change, started, problem, recovery or cycle_failed.';
COMMENT ON COLUMN alert_history.subject IS 'The subject line.';
COMMENT ON COLUMN alert_history.recipient IS 'The address, or ''file'' when mail is written to the data folder.';
COMMENT ON COLUMN alert_history.created_at IS 'When the mail was composed, in UTC.';
COMMENT ON COLUMN alert_history.sent_at IS 'When the server accepted it, in UTC. Null until then.';
COMMENT ON COLUMN alert_history.attempts IS 'Tries so far.';
COMMENT ON COLUMN alert_history.last_error IS 'Why the last try failed. Null once sent.';
COMMENT ON COLUMN alert_history.withdrawn_at IS 'When the recipient left the settings with this mail unsent, in UTC.';
COMMENT ON COLUMN alert_history.message_id IS 'The Message-ID header, the same on every try.';
COMMENT ON COLUMN alert_history.run_id IS 'The cycle that recorded this row; see run_history.';

CREATE VIEW data_issues AS
SELECT series, day, kind, detail, run_id FROM record.issues
UNION ALL
SELECT series, day, kind, detail, run_id FROM record.problems WHERE is_open AND series IS NOT NULL;
COMMENT ON VIEW data_issues IS 'Each doubt about a price, a source or a forecast.';
COMMENT ON COLUMN data_issues.series IS 'The series'' name in the settings.';
COMMENT ON COLUMN data_issues.day IS 'The day concerned, or the day on which a failure began.';
COMMENT ON COLUMN data_issues.kind IS 'A fixed label, such as missing_price or revision.';
COMMENT ON COLUMN data_issues.detail IS 'What was seen and what varmon did.';
COMMENT ON COLUMN data_issues.run_id IS 'The cycle that recorded this row; see run_history.';

CREATE VIEW problem_history AS
SELECT kind, series, model, day, CASE WHEN is_open THEN 'began' ELSE 'ended' END AS event, detail,
    run_id
FROM record.problems;
COMMENT ON VIEW problem_history IS 'The beginning and the end of each problem that raises an alert.';
COMMENT ON COLUMN problem_history.kind IS 'stale_prices, source_failed, fit_failed, series_failed, report_failed or cycle_failed.';
COMMENT ON COLUMN problem_history.series IS 'The series'' name. Null for the service as a whole.';
COMMENT ON COLUMN problem_history.model IS 'The model string, where one model is concerned.';
COMMENT ON COLUMN problem_history.day IS 'The day of the cycle that noticed it.';
COMMENT ON COLUMN problem_history.event IS 'began or ended.';
COMMENT ON COLUMN problem_history.detail IS 'What the mail said of it.';
COMMENT ON COLUMN problem_history.run_id IS 'The cycle that recorded this row; see run_history.';

CREATE VIEW run_history AS
SELECT run_id, started_at, finished_at, status, version, settings_hash, as_of, error
FROM record.runs;
COMMENT ON VIEW run_history IS 'Each cycle.';
COMMENT ON COLUMN run_history.run_id IS 'Identifies the cycle, in order.';
COMMENT ON COLUMN run_history.started_at IS 'When it started, in UTC.';
COMMENT ON COLUMN run_history.finished_at IS 'When it finished, in UTC. Null if it never did.';
COMMENT ON COLUMN run_history.status IS 'ok; partial if some work failed; failed; or interrupted if it was killed.';
COMMENT ON COLUMN run_history.version IS 'varmon''s version.';
COMMENT ON COLUMN run_history.settings_hash IS 'The settings in force; see settings_history.';
COMMENT ON COLUMN run_history.as_of IS 'The --as-of date, if one was given.';
COMMENT ON COLUMN run_history.error IS 'What failed. Null when ok.';

CREATE VIEW settings_history AS
SELECT s.settings_hash, s.settings, r.started_at AS applied_at, s.run_id
FROM record.settings s
JOIN record.runs r ON r.run_id = s.run_id;
COMMENT ON VIEW settings_history IS 'The settings, once for each change, without secrets.';
COMMENT ON COLUMN settings_history.settings_hash IS 'A digest of the settings.';
COMMENT ON COLUMN settings_history.settings IS 'The settings as JSON, with defaults filled in.';
COMMENT ON COLUMN settings_history.applied_at IS 'When the first cycle with them started, in UTC.';
COMMENT ON COLUMN settings_history.run_id IS 'The cycle that recorded this row; see run_history.';
