-- A logbook row that is dated outside its asset's service.
SELECT
    asset AS subject, file_id, line,
    format(
        'The {{}} of {{}} on {{}} is {{}}.{{}} Correct it or the register.', action, component, time::DATE,
        if(time < in_service, 'before the asset entered service, on ' || in_service::DATE,
            'after the asset left service, on ' || out_of_service::DATE),
        if({calendar}, ' It is not counted.', '')
    ) AS message
FROM cuts JOIN service USING (asset)
WHERE (time::DATE < in_service::DATE AND action = 'failure') OR (time::DATE > out_of_service::DATE AND action <> 'remove')
