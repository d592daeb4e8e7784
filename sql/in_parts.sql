-- One row of `rows`, with its `own_line` and, where its file has several sheets or members, a `part` to open its message.
SELECT rows.*, (rows.line - coalesce(parts.line, 0)) & 4294967295 AS own_line, coalesce(parts.message || ': ', '') AS part
FROM {rows} AS rows LEFT JOIN file_notes AS parts
    ON parts.kind = 'part' AND parts.file_id = rows.file_id AND parts.line = (rows.line >> 40) << 40
