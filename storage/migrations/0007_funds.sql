-- A fund's limits, its stress results and its stressed VaR.
CREATE TABLE record.limits (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    number INTEGER NOT NULL,
    as_of DATE NOT NULL,
    day DATE NOT NULL,
    rule VARCHAR NOT NULL,
    measure DOUBLE NOT NULL,
    threshold DOUBLE NOT NULL,
    days_in_breach INTEGER NOT NULL,
    var_amount DOUBLE NOT NULL,
    method VARCHAR,
    nav DOUBLE,
    nav_day DATE,
    reference VARCHAR,
    reference_var DOUBLE,
    reference_fit VARCHAR,
    reference_holdings JSON
);

CREATE TABLE record.stress (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    as_of DATE NOT NULL,
    scenario VARCHAR NOT NULL,
    pnl DOUBLE NOT NULL,
    first_day DATE,
    last_day DATE,
    proxied DOUBLE NOT NULL,
    uncovered DOUBLE NOT NULL,
    shocks JSON,
    holdings JSON NOT NULL,
    parts JSON NOT NULL
);

CREATE TABLE record.stressed_vars (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    as_of DATE NOT NULL,
    var_amount DOUBLE NOT NULL,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    uncovered DOUBLE NOT NULL
);

ALTER TABLE record.watched_tracks ADD COLUMN has_rule BOOLEAN;

-- What people last heard of each limit: 0 within, 1 near, 2 over, 3 overdue. Cycles replace these rows.
CREATE TABLE record.told_limits (
    run_id BIGINT NOT NULL,
    series VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    level DOUBLE NOT NULL,
    is_primary BOOLEAN NOT NULL,
    rule VARCHAR NOT NULL,
    stage INTEGER NOT NULL
);

INSERT INTO record.told_limits
SELECT run_id, series, model, level, is_primary, 'limit', 2 FROM record.told WHERE over_limit;
ALTER TABLE record.told DROP COLUMN over_limit;

CREATE VIEW limit_history AS
SELECT series, model, as_of, rule, measure, threshold, measure / threshold AS utilisation,
    days_in_breach, level, var_amount, method, nav, nav_day, reference, reference_var, run_id
FROM record.limits
QUALIFY run_id = max(run_id) OVER (PARTITION BY series, model, level, as_of)
UNION ALL
SELECT series, model, as_of, 'limit', amount, limit_amount, amount / limit_amount,
    CASE WHEN amount > limit_amount THEN number + 1 - min(number) FILTER (amount > limit_amount)
        OVER (PARTITION BY series, model, level, days_within) ELSE 0 END,
    level, amount, NULL, NULL, NULL, NULL, NULL, run_id
FROM (
    SELECT *, count(*) FILTER (amount <= coalesce(limit_amount, amount))
        OVER (PARTITION BY series, model, level ORDER BY number) AS days_within
    FROM (
        SELECT series, model, level, number, as_of, limit_amount, run_id,
            coalesce(var_amount, CASE WHEN gross_exposure = 0 THEN 0 END) AS amount
        FROM record.forecasts
    )
)
WHERE limit_amount IS NOT NULL AND amount IS NOT NULL;
COMMENT ON VIEW limit_history IS 'Each close''s VaR against each limit. It supplies figures, and is no statement of compliance.';
COMMENT ON COLUMN limit_history.series IS 'The series'' or portfolio''s name in the settings.';
COMMENT ON COLUMN limit_history.model IS 'The model string, or external for your own VaR.';
COMMENT ON COLUMN limit_history.as_of IS 'The close at which the VaR was measured.';
COMMENT ON COLUMN limit_history.rule IS 'ucits, sec-18f-4, or limit for a limit in money on the next day''s VaR.';
COMMENT ON COLUMN limit_history.measure IS 'var_amount over NAV, or over reference_var; under the rule ''limit'', var_amount itself.';
COMMENT ON COLUMN limit_history.threshold IS 'The most that measure may be: 0.2, 2, or the limit in money.';
COMMENT ON COLUMN limit_history.utilisation IS 'measure over threshold. Above 1 is a breach.';
COMMENT ON COLUMN limit_history.days_in_breach IS '1 on the first day over, and 0 within. A day without a figure ends no breach.';
COMMENT ON COLUMN limit_history.level IS 'The level of the forecast behind it.';
COMMENT ON COLUMN limit_history.var_amount IS 'Under a fund''s rule, the VaR over 20 days at 99%, in money. Else the next day''s.';
COMMENT ON COLUMN limit_history.method IS 'Where the 20 days came from: the model''s simulation or closed form, or the square root.';
COMMENT ON COLUMN limit_history.nav IS 'The net assets used.';
COMMENT ON COLUMN limit_history.nav_day IS 'The date of that figure in the nav_file.';
COMMENT ON COLUMN limit_history.reference IS 'The series or portfolio of a relative limit.';
COMMENT ON COLUMN limit_history.reference_var IS 'Its VaR at the fund''s NAV, measured as var_amount is.';
COMMENT ON COLUMN limit_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW stress_history AS
SELECT series, as_of, scenario, pnl, first_day, last_day, shocks, proxied AS proxied_exposure,
    uncovered AS uncovered_exposure, run_id
FROM record.stress;
COMMENT ON VIEW stress_history IS 'What each portfolio would gain under each scenario, at each close.';
COMMENT ON COLUMN stress_history.series IS 'The portfolio''s name in the settings.';
COMMENT ON COLUMN stress_history.as_of IS 'The close whose holdings were revalued.';
COMMENT ON COLUMN stress_history.scenario IS 'Its name in the settings, or Worst day, Worst week or Worst month.';
COMMENT ON COLUMN stress_history.pnl IS 'In the portfolio''s currency. A loss is negative.';
COMMENT ON COLUMN stress_history.first_day IS 'The close from which a replay runs, or from which a shock''s covariance is taken.';
COMMENT ON COLUMN stress_history.last_day IS 'The close to which it runs.';
COMMENT ON COLUMN stress_history.shocks IS 'The simple returns that were set, as JSON. Null in a replay.';
COMMENT ON COLUMN stress_history.proxied_exposure IS 'The gross exposure that moved as its proxy did.';
COMMENT ON COLUMN stress_history.uncovered_exposure IS 'The gross exposure whose price or rate had no move of its own and no proxy''s, and so stood still.';
COMMENT ON COLUMN stress_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE VIEW holding_stress_history AS
SELECT series, as_of, scenario, unnest(from_json(holdings, '["VARCHAR"]')) AS holding,
    unnest(from_json(parts, '["DOUBLE"]')) AS pnl, run_id
FROM record.stress;
COMMENT ON VIEW holding_stress_history IS 'Each holding''s part of a row of stress_history.';
COMMENT ON COLUMN holding_stress_history.series IS 'The portfolio''s name in the settings.';
COMMENT ON COLUMN holding_stress_history.as_of IS 'The close whose holdings were revalued.';
COMMENT ON COLUMN holding_stress_history.scenario IS 'As in stress_history.';
COMMENT ON COLUMN holding_stress_history.holding IS 'The series held.';
COMMENT ON COLUMN holding_stress_history.pnl IS 'Its part, to ten digits.';
COMMENT ON COLUMN holding_stress_history.run_id IS 'The run that recorded this row; see run_history.';

CREATE OR REPLACE VIEW capital_history AS
SELECT v.series, v.model, v.level, v.as_of, v.day, v.var_10d, v.method, v.mean_var_10d, v.mean_days,
    a.plus_factor, greatest(v.var_10d, (3 + a.plus_factor) * v.mean_var_10d) AS capital,
    v.stressed_var, v.stress_from, v.stress_to, v.mean_stressed_var, v.stress_uncovered,
    CASE WHEN v.stressed_var IS NOT NULL THEN
        capital + greatest(v.stressed_var, (3 + a.plus_factor) * v.mean_stressed_var)
    END AS total_capital
FROM (
    SELECT *, avg(var_10d) OVER last_60 AS mean_var_10d, count(*) OVER last_60 AS mean_days,
        avg(stressed_var) OVER last_60 AS mean_stressed_var
    FROM (
        SELECT series, model, level, as_of, day, currency,
            CASE WHEN horizon_days = 10 THEN horizon_var_amount ELSE sqrt(10) * var_amount END
                AS var_10d,
            CASE WHEN horizon_days = 10 THEN horizon_method ELSE 'square root' END AS method
        FROM record.forecasts WHERE level = 0.99 AND var_amount IS NOT NULL
    )
    LEFT JOIN (
        SELECT series, as_of, sqrt(10) * var_amount AS stressed_var, first_day AS stress_from,
            last_day AS stress_to, uncovered AS stress_uncovered
        FROM record.stressed_vars
    ) USING (series, as_of)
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
COMMENT ON COLUMN capital_history.capital IS 'The 1996 formula: the larger of var_10d and (3 + plus_factor) times mean_var_10d.';
COMMENT ON COLUMN capital_history.stressed_var IS 'The 10-day stressed VaR: the root of 10 times the historical VaR of the day''s holdings over the stress period.';
COMMENT ON COLUMN capital_history.stress_from IS 'The first of the 250 days that hurt the holdings most, chosen each week.';
COMMENT ON COLUMN capital_history.stress_to IS 'The last of them.';
COMMENT ON COLUMN capital_history.mean_stressed_var IS 'The mean of the stressed VaRs among the last 60 forecasts.';
COMMENT ON COLUMN capital_history.stress_uncovered IS 'The gross exposure that lacks a price or rate for part of that period.';
COMMENT ON COLUMN capital_history.total_capital IS 'Basel 2.5: capital, plus the larger of stressed_var and (3 + plus_factor) times mean_stressed_var.';
