-- The public views. Their names and columns are a contract: add, but never change or remove.

CREATE VIEW price_history AS
SELECT series, day, close, CASE WHEN span = 1 THEN move END AS log_return, source, fetched_at,
    adjusted AS adjusted_close, previous_day, span, move / sqrt(span) AS model_return, revision,
    revision = max(revision) OVER (PARTITION BY series, day) AS is_current, currency, run_id
FROM record.prices;
COMMENT ON VIEW price_history IS 'Each close as recorded. A revision is a new row beside the old: filter on is_current for one row a day.';
COMMENT ON COLUMN price_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN price_history.day IS 'The trading day, in the exchange''s time zone.';
COMMENT ON COLUMN price_history.close IS 'The close as quoted when it was fetched, after any slip of units was undone.';
COMMENT ON COLUMN price_history.log_return IS 'The one-day log return, from two adjusted closes of one download. Null when there is none.';
COMMENT ON COLUMN price_history.source IS 'The ticker or file that it came from, or ''correction''.';
COMMENT ON COLUMN price_history.fetched_at IS 'When it was fetched, in UTC.';
COMMENT ON COLUMN price_history.adjusted_close IS 'The adjusted close in that download. Not comparable across downloads. Null when excluded.';
COMMENT ON COLUMN price_history.previous_day IS 'The day of the close from which the return is taken.';
COMMENT ON COLUMN price_history.span IS 'Trading days since previous_day: more than 1 after a missing price.';
COMMENT ON COLUMN price_history.model_return IS 'What the models see: log_return, or a move across a gap divided by the square root of span.';
COMMENT ON COLUMN price_history.revision IS '0 as first recorded, then 1, 2, ... for each revision.';
COMMENT ON COLUMN price_history.is_current IS 'Whether this is the day''s latest revision, which new forecasts use.';
COMMENT ON COLUMN price_history.currency IS 'The currency that the source gave, if it gave one.';
COMMENT ON COLUMN price_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW fit_history AS
SELECT fit_id, series, model, as_of, window_start, observations, params, loglik, status, reason,
    state, engine, run_id
FROM record.fits;
COMMENT ON VIEW fit_history IS 'Each estimate of a model''s parameters, and each fallback.';
COMMENT ON COLUMN fit_history.fit_id IS 'Identifies the fit; var_history refers to it.';
COMMENT ON COLUMN fit_history.series IS 'The series'' or portfolio''s name in the settings.';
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
COMMENT ON COLUMN fit_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW var_history AS
SELECT series, model, level, as_of, day, var, es, realized, hit, var_amount, pnl, fit_id, origin,
    issued_at,
    CASE WHEN pending THEN 'pending' WHEN coalesce(realized, pnl) IS NULL
        OR coalesce(var, var_amount) IS NULL THEN 'missing' ELSE 'scored' END AS outcome,
    fallback, value, fit_window, refit_every, es_amount, currency, limit_amount, correction_factor,
    horizon_days, horizon_method, horizon_var, horizon_es, horizon_var_amount, horizon_es_amount,
    gross_exposure, simulation_error, actual_pnl, actual_hit, corrected, corrected_realized,
    corrected_hit, corrected_pnl, run_id
FROM record.results;
COMMENT ON VIEW var_history IS 'Each forecast, with its outcome once known.';
COMMENT ON COLUMN var_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN var_history.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN var_history.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN var_history.as_of IS 'The last close that the forecast uses.';
COMMENT ON COLUMN var_history.day IS 'The trading day that it is for. Provisional while the outcome is pending.';
COMMENT ON COLUMN var_history.var IS 'Value at Risk as a positive log-return loss: 0.025 is 2.5%.';
COMMENT ON COLUMN var_history.es IS 'Expected shortfall, the mean loss beyond VaR, in the same unit.';
COMMENT ON COLUMN var_history.realized IS 'The day''s log return, negated for a short position. Null unless scored.';
COMMENT ON COLUMN var_history.hit IS 'Whether realized < -var, as first recorded. Null unless scored, or counted as a hit by missing_is_hit.';
COMMENT ON COLUMN var_history.var_amount IS 'VaR in money. Null without a position value.';
COMMENT ON COLUMN var_history.pnl IS 'The hypothetical profit or loss in money: the position revalued at the next close. Null without a value or a score.';
COMMENT ON COLUMN var_history.fit_id IS 'The fit behind the forecast; see fit_history.';
COMMENT ON COLUMN var_history.origin IS 'live if issued before varmon knew the outcome, else backfill.';
COMMENT ON COLUMN var_history.issued_at IS 'When it was computed, in UTC.';
COMMENT ON COLUMN var_history.outcome IS 'pending, scored, or missing when the day has no one-day return, no P&L or no VaR.';
COMMENT ON COLUMN var_history.fallback IS 'Why the forecast is not from the model''s own fresh fit. Null when it is.';
COMMENT ON COLUMN var_history.value IS 'The position value setting used. Negative is short.';
COMMENT ON COLUMN var_history.fit_window IS 'The window setting used. Null is expanding.';
COMMENT ON COLUMN var_history.refit_every IS 'The refit_every setting used.';
COMMENT ON COLUMN var_history.es_amount IS 'ES in money.';
COMMENT ON COLUMN var_history.currency IS 'The currency of the amounts, where it is known.';
COMMENT ON COLUMN var_history.limit_amount IS 'The limit on var_amount that was in force.';
COMMENT ON COLUMN var_history.correction_factor IS 'The factor by which the ensemble scaled its VaR and ES.';
COMMENT ON COLUMN var_history.horizon_days IS 'The length of the longer horizon, if one is set. It is not scored.';
COMMENT ON COLUMN var_history.horizon_method IS 'simulation, closed form or square root.';
COMMENT ON COLUMN var_history.horizon_var IS 'VaR over horizon_days, in the unit of var.';
COMMENT ON COLUMN var_history.horizon_es IS 'ES over horizon_days, in the unit of var.';
COMMENT ON COLUMN var_history.horizon_var_amount IS 'VaR over horizon_days in money.';
COMMENT ON COLUMN var_history.horizon_es_amount IS 'ES over horizon_days in money.';
COMMENT ON COLUMN var_history.gross_exposure IS 'A portfolio''s long plus short exposure, of which var, es and realized are fractions.';
COMMENT ON COLUMN var_history.simulation_error IS 'The standard error of a simulated var_amount.';
COMMENT ON COLUMN var_history.actual_pnl IS 'The P&L that was really booked, from pnl_file, net of fees, interest and intraday trading.';
COMMENT ON COLUMN var_history.actual_hit IS 'Whether actual_pnl < -var_amount, or its absence counts as a hit.';
COMMENT ON COLUMN var_history.corrected IS 'Whether a price correction changed the outcome.';
COMMENT ON COLUMN var_history.corrected_realized IS 'realized after corrections; the same when there is none.';
COMMENT ON COLUMN var_history.corrected_hit IS 'hit after corrections; the same when there is none.';
COMMENT ON COLUMN var_history.corrected_pnl IS 'pnl after corrections; the same when there is none.';
COMMENT ON COLUMN var_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW backtest_history AS
SELECT a.series, a.model, a.level, a.day, a.observations, a.hits, a.kupiec_lr, a.kupiec_p,
    a.independence_lr, a.independence_p, a.coverage_lr, a.coverage_p, a.zone, a.plus_factor,
    a.window_days, a.observations < a.window_days AS provisional, a.kupiec_exact_p,
    a.independence_exact_p, a.coverage_exact_p, a.hypothetical_hits, a.actual_hits,
    coalesce(r.hits, a.hits) AS corrected_hits, coalesce(r.zone, a.zone) AS corrected_zone, a.run_id
FROM record.assessments a
LEFT JOIN (
    SELECT series, model, level, day, arg_max(hits, revision) AS hits, arg_max(zone, revision) AS zone
    FROM record.assessments WHERE revision > 0 GROUP BY series, model, level, day
) r ON r.series = a.series AND r.model = a.model AND r.level = a.level AND r.day = a.day
WHERE a.revision = 0;
COMMENT ON VIEW backtest_history IS 'The tests and the zone after each scored day.';
COMMENT ON COLUMN backtest_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN backtest_history.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN backtest_history.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN backtest_history.day IS 'The last scored day in the window.';
COMMENT ON COLUMN backtest_history.observations IS 'Scored days in the window.';
COMMENT ON COLUMN backtest_history.hits IS 'Hits in the window as first recorded: the larger of the hypothetical and actual counts.';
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
COMMENT ON COLUMN backtest_history.kupiec_exact_p IS 'Kupiec''s exact finite-sample p-value, which the verdicts use.';
COMMENT ON COLUMN backtest_history.independence_exact_p IS 'The independence test''s exact p-value.';
COMMENT ON COLUMN backtest_history.coverage_exact_p IS 'The coverage test''s exact p-value.';
COMMENT ON COLUMN backtest_history.hypothetical_hits IS 'Hits on hypothetical P&L.';
COMMENT ON COLUMN backtest_history.actual_hits IS 'Hits on actual P&L. Null without a pnl_file.';
COMMENT ON COLUMN backtest_history.corrected_hits IS 'hits, restated if a correction or late P&L came while this was the latest day.';
COMMENT ON COLUMN backtest_history.corrected_zone IS 'zone, restated in the same way.';
COMMENT ON COLUMN backtest_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW zone_changes AS
SELECT series, model, level, day, old_zone, new_zone, hits, expired AS expired_hit, alerted,
    correction, run_id
FROM record.changes;
COMMENT ON VIEW zone_changes IS 'Each day on which a track''s zone differs from the day before.';
COMMENT ON COLUMN zone_changes.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN zone_changes.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN zone_changes.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN zone_changes.day IS 'The first day in the new zone.';
COMMENT ON COLUMN zone_changes.old_zone IS 'The zone before.';
COMMENT ON COLUMN zone_changes.new_zone IS 'The zone after.';
COMMENT ON COLUMN zone_changes.hits IS 'Hits in the window that day.';
COMMENT ON COLUMN zone_changes.expired_hit IS 'The day of the hit that left the window that day, if any.';
COMMENT ON COLUMN zone_changes.alerted IS 'Whether it is in that run''s mail. False in a first backfill and for tracks that do not alert.';
COMMENT ON COLUMN zone_changes.correction IS 'The reason given, when a price correction caused the change.';
COMMENT ON COLUMN zone_changes.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW alert_history AS
SELECT d.alert_id, m.kind, m.subject, d.recipient, m.created_at, d.sent_at, d.attempts, d.last_error,
    d.withdrawn_at, m.message_id, m.run_id
FROM record.deliveries d
JOIN record.messages m ON m.message_id = d.message_id;
COMMENT ON VIEW alert_history IS 'Each mail, one row for each recipient.';
COMMENT ON COLUMN alert_history.alert_id IS 'Identifies the delivery, in order of creation.';
COMMENT ON COLUMN alert_history.kind IS 'The mail''s most important news: zone_change, correction, limit, started, problem, recovery, hit, digest or cycle_failed.';
COMMENT ON COLUMN alert_history.subject IS 'The subject line.';
COMMENT ON COLUMN alert_history.recipient IS 'The address, or ''file'' when mail is written to the data folder.';
COMMENT ON COLUMN alert_history.created_at IS 'When the mail was composed, in UTC.';
COMMENT ON COLUMN alert_history.sent_at IS 'When the server accepted it, in UTC. Null until then.';
COMMENT ON COLUMN alert_history.attempts IS 'Tries so far.';
COMMENT ON COLUMN alert_history.last_error IS 'Why the last try failed. Null once sent.';
COMMENT ON COLUMN alert_history.withdrawn_at IS 'When the recipient left the settings with this mail unsent, in UTC.';
COMMENT ON COLUMN alert_history.message_id IS 'The Message-ID header, the same on every try.';
COMMENT ON COLUMN alert_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW data_issues AS
SELECT series, day, kind, detail, run_id FROM record.issues
UNION ALL
SELECT series, day, kind, detail, run_id FROM record.problems WHERE is_open AND series IS NOT NULL;
COMMENT ON VIEW data_issues IS 'Each doubt about a price, a source or a forecast.';
COMMENT ON COLUMN data_issues.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN data_issues.day IS 'The day concerned, or the day on which a failure began.';
COMMENT ON COLUMN data_issues.kind IS 'A fixed label, such as missing_price or revision.';
COMMENT ON COLUMN data_issues.detail IS 'What was seen and what varmon did.';
COMMENT ON COLUMN data_issues.run_id IS 'The run that recorded this row; see run_history.';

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
COMMENT ON COLUMN problem_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW run_history AS
SELECT run_id, started_at, finished_at, status, version, settings_hash, as_of, error, command
FROM record.runs;
COMMENT ON VIEW run_history IS 'Each cycle, annotation and correction.';
COMMENT ON COLUMN run_history.run_id IS 'Identifies the cycle, in order.';
COMMENT ON COLUMN run_history.started_at IS 'When it started, in UTC.';
COMMENT ON COLUMN run_history.finished_at IS 'When it finished, in UTC. Null if it never did.';
COMMENT ON COLUMN run_history.status IS 'ok; partial if some work failed; failed; or interrupted if it was killed.';
COMMENT ON COLUMN run_history.version IS 'varmon''s version.';
COMMENT ON COLUMN run_history.settings_hash IS 'The settings in force; see settings_history.';
COMMENT ON COLUMN run_history.as_of IS 'The --as-of date, if one was given.';
COMMENT ON COLUMN run_history.command IS 'run, annotate or correct.';
COMMENT ON COLUMN run_history.error IS 'What failed. Null when ok.';

CREATE VIEW settings_history AS
SELECT s.settings_hash, s.settings, r.started_at AS applied_at, s.run_id
FROM record.settings s
JOIN record.runs r ON r.run_id = s.run_id;
COMMENT ON VIEW settings_history IS 'The settings, once for each change, without secrets.';
COMMENT ON COLUMN settings_history.settings_hash IS 'A digest of the settings.';
COMMENT ON COLUMN settings_history.settings IS 'The settings as JSON, with defaults filled in.';
COMMENT ON COLUMN settings_history.applied_at IS 'When the first cycle with them started, in UTC.';
COMMENT ON COLUMN settings_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW holding_history AS
SELECT series, model, level, as_of, holding, units, price, fx_series, fx_rate, exposure,
    var_part AS var_contribution, es_part AS es_contribution, standalone_var, run_id
FROM record.holdings;
COMMENT ON VIEW holding_history IS 'The holdings behind each portfolio forecast, and each one''s share of the risk, in money.';
COMMENT ON COLUMN holding_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN holding_history.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN holding_history.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN holding_history.as_of IS 'The last close that the forecast uses.';
COMMENT ON COLUMN holding_history.holding IS 'The series that is held.';
COMMENT ON COLUMN holding_history.units IS 'Units held; negative is short. Null for a weight.';
COMMENT ON COLUMN holding_history.price IS 'The quoted close, in the holding''s own currency.';
COMMENT ON COLUMN holding_history.fx_series IS 'The series that converts it. Null when none is needed.';
COMMENT ON COLUMN holding_history.fx_rate IS 'What one unit of the price is worth in the portfolio''s currency, pence included.';
COMMENT ON COLUMN holding_history.exposure IS 'The holding''s value in the portfolio''s currency.';
COMMENT ON COLUMN holding_history.var_contribution IS 'Its part of the VaR. The parts add up to var_amount.';
COMMENT ON COLUMN holding_history.es_contribution IS 'Its part of the ES. The parts add up to es_amount.';
COMMENT ON COLUMN holding_history.standalone_var IS 'Its VaR if it were held alone.';
COMMENT ON COLUMN holding_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW diversification_history AS
SELECT f.series, f.model, f.level, f.as_of, f.var_amount, h.standalone AS standalone_sum,
    h.standalone - f.var_amount AS diversification_benefit, NOT f.subadditive AS subadditivity_fails
FROM record.forecasts f
JOIN (
    SELECT series, model, level, as_of, sum(standalone_var) AS standalone FROM record.holdings
    GROUP BY series, model, level, as_of
) h ON h.series = f.series AND h.model = f.model AND h.level = f.level AND h.as_of = f.as_of;
COMMENT ON VIEW diversification_history IS 'Each portfolio forecast beside the sum of its holdings'' own VaRs, in money.';
COMMENT ON COLUMN diversification_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN diversification_history.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN diversification_history.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN diversification_history.as_of IS 'The last close that the forecast uses.';
COMMENT ON COLUMN diversification_history.var_amount IS 'The portfolio''s VaR.';
COMMENT ON COLUMN diversification_history.standalone_sum IS 'The sum of the stand-alone VaRs.';
COMMENT ON COLUMN diversification_history.diversification_benefit IS 'standalone_sum less var_amount.';
COMMENT ON COLUMN diversification_history.subadditivity_fails IS 'Whether the portfolio''s VaR exceeds the sum by more than simulation noise.';

CREATE VIEW capital_history AS
SELECT v.series, v.model, v.level, v.as_of, v.day, v.var_10d, v.method, v.mean_var_10d, v.mean_days,
    a.plus_factor, greatest(v.var_10d, (3 + a.plus_factor) * v.mean_var_10d) AS capital
FROM (
    SELECT *, avg(var_10d) OVER last_60 AS mean_var_10d, count(*) OVER last_60 AS mean_days
    FROM (
        SELECT series, model, level, as_of, day, currency,
            CASE WHEN horizon_days = 10 THEN horizon_var_amount ELSE sqrt(10) * var_amount END
                AS var_10d,
            CASE WHEN horizon_days = 10 THEN horizon_method ELSE 'square root' END AS method
        FROM record.forecasts WHERE level = 0.99 AND var_amount IS NOT NULL
    )
    WINDOW last_60 AS (PARTITION BY series, model, currency ORDER BY as_of ROWS 59 PRECEDING)
) v
ASOF JOIN (
    SELECT series, model, day, arg_max(plus_factor, revision) AS plus_factor
    FROM record.assessments WHERE level = 0.99 GROUP BY series, model, day
) a ON a.series = v.series AND a.model = v.model AND v.as_of >= a.day
WHERE a.plus_factor IS NOT NULL;
COMMENT ON VIEW capital_history IS 'An indicative capital charge for each 99% forecast in money. It has no regulatory approval.';
COMMENT ON COLUMN capital_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN capital_history.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN capital_history.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN capital_history.as_of IS 'The last close that the forecast uses.';
COMMENT ON COLUMN capital_history.day IS 'The day that the charge is for.';
COMMENT ON COLUMN capital_history.var_10d IS 'The 10-day VaR in money.';
COMMENT ON COLUMN capital_history.method IS 'How var_10d was found: the model''s own figure if horizon = 10, else the square-root rule.';
COMMENT ON COLUMN capital_history.mean_var_10d IS 'The mean of the last 60 such figures.';
COMMENT ON COLUMN capital_history.mean_days IS 'How many figures that mean has: fewer than 60 at the start.';
COMMENT ON COLUMN capital_history.plus_factor IS 'The plus factor at as_of.';
COMMENT ON COLUMN capital_history.capital IS 'The larger of var_10d and (3 + plus_factor) times mean_var_10d.';

CREATE VIEW correction_history AS
SELECT c.series, c.day, c.old_close, c.new_close, c.reason, c.author, r.started_at AS made_at, c.run_id
FROM record.corrections c
JOIN record.runs r ON r.run_id = c.run_id;
COMMENT ON VIEW correction_history IS 'Each price that a person replaced or excluded.';
COMMENT ON COLUMN correction_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN correction_history.day IS 'The day of the price.';
COMMENT ON COLUMN correction_history.old_close IS 'The close until then. Null if there was none.';
COMMENT ON COLUMN correction_history.new_close IS 'The close put in its place. Null when it was excluded.';
COMMENT ON COLUMN correction_history.reason IS 'Why.';
COMMENT ON COLUMN correction_history.author IS 'Who, as they gave it.';
COMMENT ON COLUMN correction_history.made_at IS 'When, in UTC.';
COMMENT ON COLUMN correction_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW annotation_history AS
SELECT n.series, n.day, n.cause, n.note, n.author, r.started_at AS made_at, n.run_id
FROM record.annotations n
JOIN record.runs r ON r.run_id = n.run_id;
COMMENT ON VIEW annotation_history IS 'Each explanation of a hit. A later one for the same day supersedes an earlier one.';
COMMENT ON COLUMN annotation_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN annotation_history.day IS 'The day of the hit. The explanation covers every model.';
COMMENT ON COLUMN annotation_history.cause IS 'A short category.';
COMMENT ON COLUMN annotation_history.note IS 'The explanation.';
COMMENT ON COLUMN annotation_history.author IS 'Who gave it, as they gave it.';
COMMENT ON COLUMN annotation_history.made_at IS 'When, in UTC.';
COMMENT ON COLUMN annotation_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW unexplained_hits AS
SELECT series, model, level, day, var, corrected_realized AS realized, var_amount,
    corrected_pnl AS pnl, actual_pnl
FROM record.results v
WHERE (corrected_hit OR actual_hit)
    AND NOT EXISTS (SELECT 1 FROM record.annotations n WHERE n.series = v.series AND n.day = v.day);
COMMENT ON VIEW unexplained_hits IS 'Hits, hypothetical or actual, that stand after corrections and have no annotation.';
COMMENT ON COLUMN unexplained_hits.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN unexplained_hits.model IS 'The model string, such as gjr-jsu.';
COMMENT ON COLUMN unexplained_hits.level IS 'The confidence level, such as 0.99.';
COMMENT ON COLUMN unexplained_hits.day IS 'The day of the hit.';
COMMENT ON COLUMN unexplained_hits.var IS 'That day''s VaR.';
COMMENT ON COLUMN unexplained_hits.realized IS 'That day''s return.';
COMMENT ON COLUMN unexplained_hits.var_amount IS 'The VaR in money.';
COMMENT ON COLUMN unexplained_hits.pnl IS 'The hypothetical P&L.';
COMMENT ON COLUMN unexplained_hits.actual_pnl IS 'The actual P&L.';

CREATE VIEW chain_history AS
SELECT run_id, head FROM record.links;
COMMENT ON VIEW chain_history IS 'The head of the hash chain after each run. `varmon verify` checks it.';
COMMENT ON COLUMN chain_history.run_id IS 'The run that recorded this row; see run_history.';
COMMENT ON COLUMN chain_history.head IS 'The SHA-256 that covers the record up to this run, as quoted in its mail.';
