from django.core.paginator import Paginator
from django.db import connection
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render

from pgont.client import Ontology
from pgont.client.django import OntLabel, OntRollup

from .models import Category, Product, Tenant
from .tenancy import visiting

PAGE_SIZE = 20


def tenants(request: HttpRequest) -> HttpResponse:
    return render(request, "catalog/tenants.html", {"tenants": Tenant.objects.order_by("name")})


def browse(request: HttpRequest, tenant: str, category: int | None = None) -> HttpResponse:
    """The products at or under a category, with facets to narrow them."""
    seller = get_object_or_404(Tenant, slug=tenant)
    here = None if category is None else get_object_or_404(Category, pk=category)
    under = Product.objects.filter(category__ont_under=here) if here else Product.objects.all()
    brand = _typed(request, "brand")
    products = under.filter(brand=brand) if brand else under
    listed = products.annotate(kind=OntLabel("category")).order_by("name", "pk")
    with visiting(seller):
        context = {
            "tenant": seller,
            "brand": brand,
            "breadcrumbs": here.breadcrumbs() if here else [],
            "categories": _facets(products, here),
            "brands": under.values_list("brand").annotate(Count("pk")).order_by("brand"),
            "page": Paginator(listed, PAGE_SIZE).get_page(request.GET.get("page")),
        }
        return render(request, "catalog/browse.html", context)


def _facets(products: QuerySet[Product], here: Category | None) -> list[tuple[Category, int]]:
    """The categories one step down that have products, with how many, at any depth."""
    rolled_up = products.aggregate(totals=OntRollup("category"))["totals"]
    totals = {int(each.term): each.total for each in rolled_up}
    children = Category.objects.filter(parent=here)
    return [(child, totals[child.pk]) for child in children if child.pk in totals]


def suggest(request: HttpRequest) -> JsonResponse:
    """The categories whose names have words that begin as typed."""
    found = Ontology(connection, "categories").suggest(_typed(request, "q")[:60])
    return JsonResponse([{"id": int(each.term), "name": each.label} for each in found], safe=False)


def _typed(request: HttpRequest, name: str) -> str:
    return request.GET.get(name, "").replace("\0", "")
