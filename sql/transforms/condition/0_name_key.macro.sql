-- A name with no case, spaces or underscores.
(name) AS regexp_replace(lower(name), '[\s_]', '', 'g')
