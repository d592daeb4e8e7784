-- The last record of assets that are not taken to be observed after it.
SELECT file_id, line, format('It is the last record of {{}} assets, whose time after it is not counted.', max(len(assets))) AS reason
FROM quiet_exports WHERE stops GROUP BY file_id, line
