-- A catalogue may give each part's interval.

ALTER TABLE parts_rows ADD COLUMN replace_at DOUBLE;
