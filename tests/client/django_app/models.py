import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models

from pgont.client.django import OntIndex

AWKWARD = "it's 100% \\ %s"


class Kind(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    parent = models.ForeignKey("self", models.CASCADE, null=True)
    name = models.TextField()


class Item(models.Model):
    id = models.IntegerField(primary_key=True)
    kind = models.ForeignKey(Kind, models.CASCADE, null=True, db_index=False)
    code = models.CharField(max_length=20)
    tags = ArrayField(models.TextField(), default=list)
    owner = models.IntegerField()

    class Meta:
        indexes = (
            OntIndex(fields=["kind"], ontology="kinds", name="item_kind"),
            OntIndex(fields=["code", "owner"], ontology="food", fillfactor=80, name="item_code"),
            OntIndex(
                fields=["owner"], ontology=AWKWARD, name="item_odd", condition=models.Q(owner=1)
            ),
        )
