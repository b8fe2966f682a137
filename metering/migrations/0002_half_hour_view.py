from django.db import migrations

# For analysts: every stored half hour as a row, replaced readings included. `kwh` is NULL for a gap.
CREATE = """
CREATE VIEW metering_half_hour AS
SELECT r.id AS reading_id,
       p.number AS supply_point,
       r.update_number,
       (r.start_date + i * interval '30 minutes') AT TIME ZONE 'Asia/Tokyo' AS starts_at,
       NULLIF(
           get_byte(r.packed_wh, 4 * i)
           | (get_byte(r.packed_wh, 4 * i + 1) << 8)
           | (get_byte(r.packed_wh, 4 * i + 2) << 16)
           | (get_byte(r.packed_wh, 4 * i + 3) << 24),
           -2147483648
       ) * 0.001 AS kwh
FROM metering_reading r
JOIN metering_supplypoint p ON p.id = r.supply_point_id
CROSS JOIN generate_series(0, (r.end_date - r.start_date) * 48 - 1) AS i
"""


class Migration(migrations.Migration):
    dependencies = [("metering", "0001_initial")]

    operations = [migrations.RunSQL(CREATE, "DROP VIEW metering_half_hour")]
