-- A component whose sound parts come off when they are found to be worn, which hides its wear-out from its fit.
SELECT
    component AS subject,
    format(
        'The removals of {{}} look like replacement on condition: they come at all ages, and more often as parts grow older. Its life '
        'then holds only while those inspections go on, and an interval in their place would bring more failures than are forecast. '
        'Log a part that is found worn out as a failure, or set components.{{}}.on_condition = false if this is not so.',
        component, component
    ) AS message
FROM upkeep
WHERE on_condition AND oldest_seen IS NOT NULL
