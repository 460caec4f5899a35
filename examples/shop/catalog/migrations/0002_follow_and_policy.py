from django.db import migrations

from pgont.client.django import OntFollow

# Roles belong to the whole server, so another database may have made this one.
POLICY = """
    DO $$ BEGIN CREATE ROLE shop_visitor; EXCEPTION WHEN duplicate_object THEN NULL; END $$;
    GRANT shop_visitor TO CURRENT_USER;
    GRANT SELECT ON catalog_category, catalog_product TO shop_visitor;
    ALTER TABLE catalog_product ENABLE ROW LEVEL SECURITY;
    CREATE POLICY own_products ON catalog_product TO shop_visitor
        USING (tenant_id = nullif(current_setting('shop.tenant', true), '')::bigint);
"""
NO_POLICY = """
    DROP POLICY own_products ON catalog_product;
    ALTER TABLE catalog_product DISABLE ROW LEVEL SECURITY;
    REVOKE SELECT ON catalog_category, catalog_product FROM shop_visitor;
"""


class Migration(migrations.Migration):
    dependencies = [("catalog", "0001_initial")]

    operations = [
        OntFollow("categories", "SELECT id, 'is_a', parent_id, name FROM catalog_category"),
        migrations.RunSQL(POLICY, NO_POLICY),
    ]
