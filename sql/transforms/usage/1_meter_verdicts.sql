-- One meter value that is not simply taken as written. `used` is the clock that it stands for, or NULL if none.
SELECT file_id, line, asset, time, meter, verdict, before, used, NULL::TIMESTAMP AS since FROM followed_meters
UNION ALL BY NAME
FROM unread_meters
