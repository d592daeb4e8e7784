-- The removal that left a position with no part on record.
SELECT
    asset AS subject, file_id, line,
    format(
        'The {{}}{{}} of {{}} was removed{{}}, and no other is logged as fitted. {{}} If one was fitted, add its install record.',
        component, coalesce(' at ' || position, ''), asset, coalesce(' on ' || time::DATE, ''),
        CASE
            WHEN empty THEN 'The position is taken to be empty, so the asset is not ready.'
            WHEN ran_on THEN 'The asset has run since, so a part of unknown age is assumed.'
            ELSE 'Such fittings are seldom logged, so a part of unknown age is assumed.'
        END
    ) AS message
FROM vacancies
