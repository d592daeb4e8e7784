-- One life of a named unit that a later export has too. `exports` ranks them by age.
--
-- Two batches may both have a specimen S1. So the exports must share most of the units of one, and most of those must
-- go on in the later as lives can: a survivor grows older or fails, and a failure stays as it was.
WITH lives AS (
    SELECT
        *, count(*) OVER (PARTITION BY file_id) AS n_lives, count(*) OVER of_unit = 1 AS is_alone,
        row_number() OVER (of_unit ORDER BY line) AS turn
    FROM (
        SELECT
            file_id, line, rank, coalesce(identifier, asset) AS unit, regexp_replace(lower(component), '[ _]', '', 'g') AS part,
            started, failed, if(started IS NULL OR ended IS NOT NULL, duration, 0) AS age
        FROM lives_rows JOIN exports USING (file_id)
        WHERE count = 1
    )
    WHERE NOT is_placeholder(unit)
    WINDOW of_unit AS (PARTITION BY file_id, unit, part, started)
),
links AS (
    SELECT
        old.file_id, old.line, new.file_id AS also_in, new.rank, least(old.n_lives, new.n_lives) AS n_lives,
        old.failed <> new.failed OR old.age <> new.age AS corrected,
        if(old.failed, NOT corrected, new.age >= old.age) AS goes_on,
        -- A short survivor after a failure is the unit's next life.
        old.started IS NOT NULL OR (old.is_alone AND new.is_alone AND (new.failed OR new.age >= old.age)) AS is_the_same
    FROM lives AS old JOIN lives AS new USING (unit, part, turn)
    WHERE old.rank < new.rank AND old.started IS NOT DISTINCT FROM new.started
),
pairs AS (SELECT file_id, also_in FROM links GROUP BY ALL HAVING 2 * count_if(goes_on) > count(*) AND 2 * count(*) > min(n_lives))
SELECT file_id, line, also_in, true AS duplicate, corrected
FROM links SEMI JOIN pairs USING (file_id, also_in)
WHERE goes_on OR is_the_same
QUALIFY row_number() OVER (PARTITION BY file_id, line ORDER BY rank DESC) = 1
