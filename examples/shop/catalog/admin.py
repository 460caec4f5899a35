"""Staff edit the tree here. The ontology follows in the same transaction."""

from django.contrib import admin

from .models import Category, Product, Tenant

admin.site.register(Category, list_display=("name", "parent"), search_fields=("name",))
admin.site.register(
    Product, list_display=("name", "tenant", "category"), autocomplete_fields=("category",)
)
admin.site.register(Tenant)
