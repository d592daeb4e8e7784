-- An order number or a serial that stands for none.
SELECT
    file_id, line,
    format('Its {{}} "{{}}" {{}}, and is taken as empty.', field, written, if(is_placeholder(written), 'stands for none', 'is on several assets at once')) AS reason
FROM (
    SELECT
        file_id, line, unnest(['record_id', 'serial', 'serial_installed']) AS field,
        unnest([named.record_id, named.serial, named.serial_installed]) AS written,
        unnest([lines.record_id, lines.serial, lines.serial_installed]) AS kept
    FROM named JOIN lines USING (file_id, line)
)
WHERE written IS NOT NULL AND kept IS NULL
