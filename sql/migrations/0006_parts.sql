-- The catalogue of parts. Each column after `component` is a setting of that component.

CREATE TABLE parts_rows (
    file_id INTEGER, line BIGINT, duplicate BOOLEAN, also_in INTEGER, component TEXT,
    on_hand DOUBLE, on_order DOUBLE, price DOUBLE, lead_days DOUBLE, life_limit DOUBLE, repair_time DOUBLE,
    replace_time DOUBLE, failure_cost DOUBLE, replace_cost DOUBLE, essential BOOLEAN, on_condition BOOLEAN,
    new_at_start BOOLEAN, parent TEXT, clock TEXT, age DOUBLE, shape DOUBLE, unit TEXT, family TEXT, prior TEXT
);
