"""Tenants sell their own products, under one tree of categories.

The ontology `categories` follows the table of `Category`. Its terms are that table's keys.
"""

from django.core.exceptions import ValidationError
from django.db import models

from pgont.client.django import OntDistance, OntIndex


class Tenant(models.Model):
    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=100)

    def __str__(self) -> str:
        return str(self.name)


class Category(models.Model):
    name = models.CharField(max_length=100)
    parent = models.ForeignKey("self", models.PROTECT, null=True, blank=True)

    class Meta:
        ordering = ("name",)
        verbose_name_plural = "categories"

    def __str__(self) -> str:
        return str(self.name)

    def clean(self) -> None:
        below = Category.objects.filter(pk__ont_under=self) if self.pk else Category.objects.none()
        if self.parent is not None and below.contains(self.parent):
            raise ValidationError({"parent": "A category cannot be moved under itself."})

    def breadcrumbs(self) -> "models.QuerySet[Category]":
        """From the top down to this one."""
        steps_up = OntDistance(models.Value(self.pk), models.F("pk"))
        return Category.objects.filter(pk__ont_above=self).order_by(steps_up.desc())


class Product(models.Model):
    """A policy shows a visitor only one tenant's rows. See `tenancy.py`."""

    tenant = models.ForeignKey(Tenant, models.CASCADE, db_index=False)
    category = models.ForeignKey(Category, models.PROTECT)
    name = models.CharField(max_length=100)
    brand = models.CharField(max_length=100)
    price = models.DecimalField(max_digits=8, decimal_places=2)

    class Meta:
        indexes = (
            OntIndex(fields=["tenant", "category"], ontology="categories", name="product_place"),
        )

    def __str__(self) -> str:
        return str(self.name)
