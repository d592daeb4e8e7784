-- Measurements of condition. A column that holds one is added as x_NAME when it is first named.

CREATE TABLE readings_rows (
    file_id INTEGER, line BIGINT, duplicate BOOLEAN, also_in INTEGER,
    asset TEXT, time TIMESTAMP, meter DOUBLE, component TEXT, position TEXT, serial TEXT, signal TEXT, value DOUBLE
);
