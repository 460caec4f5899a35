"""These commit their transactions, so that behind a pooler they meet several server connections."""

from django.contrib.auth.models import User
from django.db import ProgrammingError, connection
from django.test import TransactionTestCase

from .models import Category, Product, Tenant
from .tenancy import visiting

FOOD, DAIRY, CHEESE, SOFT_CHEESE, BAKERY, DRINKS, OAT_MILK = range(1, 8)


class ShopTest(TransactionTestCase):
    fixtures = ["demo"]

    def shown(self, path: str, part: str = "page") -> list[str]:
        """What a page lists, with the count of each facet."""
        listed = self.client.get(path).context[part]
        return ["{} {}".format(*each) if isinstance(each, tuple) else str(each) for each in listed]

    def suggested(self, typed: str) -> list[str]:
        return [each["name"] for each in self.client.get("/suggest/", {"q": typed}).json()]


class Browsing(ShopTest):
    def test_a_category_has_the_products_at_any_depth(self) -> None:
        self.assertEqual(self.shown(f"/corner/{DAIRY}/"), ["Brie", "Butter", "Cheddar"])
        self.assertContains(self.client.get(f"/corner/{DAIRY}/"), "<td>Soft cheese</td>")
        self.assertContains(self.client.get("/"), "The Market")
        self.assertEqual(self.client.get("/corner/99/").status_code, 404)

    def test_facets_count_what_they_lead_to(self) -> None:
        food = f"/corner/{FOOD}/"
        self.assertEqual(self.shown("/corner/", "categories"), ["Drinks 1", "Food 4"])
        self.assertEqual(self.shown(food, "categories"), ["Bakery 1", "Dairy 3"])
        self.assertEqual(self.shown(food, "brands"), ["Hilltop 2", "Meadow 2"])
        self.assertEqual(self.shown(food + "?brand=Meadow", "categories"), ["Dairy 2"])
        self.assertEqual(self.shown(food + "?brand=Meadow"), ["Brie", "Butter"])

    def test_breadcrumbs(self) -> None:
        steps = self.shown(f"/corner/{SOFT_CHEESE}/", "breadcrumbs")
        self.assertEqual(steps, ["Food", "Dairy", "Cheese", "Soft cheese"])

    def test_typing_ahead(self) -> None:
        self.assertEqual(self.suggested("ch"), ["Cheese", "Soft cheese"])
        self.assertCountEqual(self.suggested("d"), ["Dairy", "Drinks"])
        for nothing in ("", "zz", "'%\\\0", "z " * 999):
            self.assertEqual(self.suggested(nothing), [])


class Tenants(ShopTest):
    def test_each_sees_its_own_products_and_counts(self) -> None:
        for _ in range(3):
            self.assertEqual(self.shown(f"/market/{CHEESE}/"), ["Camembert"])
            self.assertEqual(self.shown(f"/corner/{CHEESE}/"), ["Brie", "Cheddar"])
            self.assertEqual(self.shown("/market/", "categories"), ["Food 2"])
        self.assertEqual(Product.objects.count(), 7)

    def test_a_visitor_changes_nothing(self) -> None:
        with self.assertRaises(ProgrammingError), visiting(Tenant.objects.get(slug="corner")):
            Category.objects.update(name="Mine")

    def test_the_policy_leaves_the_index_in_use(self) -> None:
        Product.objects.bulk_create(
            Product(tenant_id=1 + n % 2, category_id=SOFT_CHEESE if n % 3 else BAKERY, price=1)
            for n in range(3000)
        )
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE catalog_product")
        with visiting(Tenant.objects.get(slug="corner")):
            plan = Product.objects.filter(category__ont_under=DRINKS).explain()
        self.assertRegex(plan, r"Index Cond: .*category_id = ANY")


class Editing(ShopTest):
    def setUp(self) -> None:
        self.client.force_login(User.objects.create_superuser("editor"))

    def save(self, page: str, name: str, parent: int) -> int:
        form = {"name": name, "parent": parent}
        return self.client.post(f"/admin/catalog/category/{page}/", form).status_code

    def test_a_move_takes_the_products_along(self) -> None:
        self.assertEqual(self.save(f"{OAT_MILK}/change", "Oat milk", DAIRY), 302)
        self.assertIn("Barista oat", self.shown(f"/corner/{DAIRY}/"))
        self.assertEqual(self.shown("/corner/", "categories"), ["Food 5"])
        steps = self.shown(f"/corner/{OAT_MILK}/", "breadcrumbs")
        self.assertEqual(steps, ["Food", "Dairy", "Oat milk"])

    def test_new_renamed_and_deleted_categories_are_suggested_as_they_are(self) -> None:
        self.save("add", "Blue cheese", CHEESE)
        self.save(f"{BAKERY}/change", "Bread", FOOD)
        self.assertCountEqual(self.suggested("b"), ["Blue cheese", "Bread"])
        blue = Category.objects.get(name="Blue cheese")
        self.client.post(f"/admin/catalog/category/{blue.pk}/delete/", {"post": "yes"})
        self.assertEqual(self.suggested("b"), ["Bread"])

    def test_a_category_cannot_be_moved_under_itself(self) -> None:
        for parent in (DAIRY, SOFT_CHEESE):
            self.assertEqual(self.save(f"{DAIRY}/change", "Dairy", parent), 200)
        self.assertEqual(Category.objects.get(pk=DAIRY).parent, Category.objects.get(pk=FOOD))
