from django.urls import path

from . import views

urlpatterns = [
    path("", views.tenants),
    path("suggest/", views.suggest, name="suggest"),
    path("<slug:tenant>/", views.browse, name="browse"),
    path("<slug:tenant>/<int:category>/", views.browse, name="browse"),
]
