"""Logs an import once, with its outcome.

A file's row is stored before the file is read, as refused and with no message, and completed afterwards.
"""

from django.db import migrations

TRIGGERS = """
CREATE FUNCTION kenshin_audit_as_new() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    context jsonb := nullif(current_setting('pghistory.context_metadata', true), '');
BEGIN
    PERFORM kenshin_audit_change(TG_TABLE_NAME, NULL, to_jsonb(NEW), context, now());
    RETURN NULL;
END $$;

CREATE OR REPLACE TRIGGER audit_insert AFTER INSERT ON core_importedfile FOR EACH ROW
WHEN (current_setting('pghistory.context_metadata', true) <> '' AND (NEW.status, NEW.messages) <> ('refused', '[]'))
EXECUTE FUNCTION kenshin_audit_row();

CREATE OR REPLACE TRIGGER audit_update AFTER UPDATE ON core_importedfile FOR EACH ROW
WHEN (current_setting('pghistory.context_metadata', true) <> '' AND OLD.messages <> '[]')
EXECUTE FUNCTION kenshin_audit_row();

CREATE TRIGGER audit_outcome AFTER UPDATE ON core_importedfile FOR EACH ROW
WHEN (current_setting('pghistory.context_metadata', true) <> '' AND OLD.messages = '[]')
EXECUTE FUNCTION kenshin_audit_as_new();
"""
AS_BEFORE = "DROP FUNCTION kenshin_audit_as_new CASCADE; SELECT kenshin_audit('core_importedfile')"


class Migration(migrations.Migration):
    dependencies = [("config", "0007_audit_dunning_settings")]

    operations = [migrations.RunSQL([TRIGGERS], AS_BEFORE)]
