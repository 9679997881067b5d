"""A return's photos, and a motor by its serial, in the REST API."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, parsers, serializers, status, views, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse
from rest_framework.routers import SimpleRouter

from qc_site.core.models import key_of
from qc_site.core.record_api import StrictSerializer
from qc_site.core.roles import Role
from qc_site.field import motors, photos
from qc_site.field.models import Photo, Return


class PhotoSerializer(serializers.ModelSerializer[Photo]):
    added_by = serializers.CharField(source="added_by.username", allow_null=True, read_only=True)
    url = serializers.SerializerMethodField()

    class Meta:
        model = Photo
        fields = ["id", "name", "added_at", "added_by", "url"]

    def get_url(self, photo: Photo) -> str:
        return reverse("api:photos-detail", args=[photo.of_id, photo.pk], request=self.context["request"])


class NewPhotosSerializer(StrictSerializer):
    photos = serializers.ListField(child=serializers.FileField(), allow_empty=False)


@extend_schema(parameters=[OpenApiParameter("return_id", int, OpenApiParameter.PATH)])
class PhotoViewSet(viewsets.GenericViewSet[Photo]):
    """The photos of one return."""

    queryset = Photo.objects.none()
    serializer_class = PhotoSerializer
    parser_classes = [parsers.MultiPartParser]
    pagination_class = None
    filter_backends = ()
    lookup_value_regex = "[0-9]{1,18}"
    write_role = Role.SERVICE

    def get_queryset(self) -> Any:
        if "return_id" not in self.kwargs:  # while the schema is made
            return super().get_queryset()
        return photos.shown(get_object_or_404(Return, pk=self.kwargs["return_id"]))

    def list(self, request: Request, return_id: str) -> Response:
        return Response(self.get_serializer(self.get_queryset(), many=True).data)

    @extend_schema(request=NewPhotosSerializer, responses={201: PhotoSerializer(many=True)})
    def create(self, request: Request, return_id: str) -> Response:
        """Add one or more JPEG, PNG, WebP or HEIC files, all or none."""
        record, given = get_object_or_404(Return, pk=return_id), NewPhotosSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        added = photos.attach(record, photos.checked(given.validated_data["photos"]), request.user)
        return Response(self.get_serializer(added, many=True).data, status.HTTP_201_CREATED)

    @extend_schema(responses={(200, "image/*"): OpenApiTypes.BINARY})
    def retrieve(self, request: Request, return_id: str, pk: str) -> HttpResponseBase:
        """The image, as it is stored."""
        return photos.response(self.get_object())

    def destroy(self, request: Request, return_id: str, pk: str) -> Response:
        photos.remove(self.get_object(), request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """A client may ask for `image/*`, which no renderer offers."""
        return super().perform_content_negotiation(request, force=True)


class VisitSerializer(serializers.ModelSerializer[Return]):
    rma = serializers.CharField(source="code")

    class Meta:
        model = Return
        fields = ["id", "rma", "failed_on", "reported_on", "received_on", "mode", "state", "claim", "outcome", "cost"]


class MotorSerializer(serializers.Serializer[motors.Motor]):
    serial = serializers.CharField()
    motor_type = serializers.CharField(allow_null=True)
    lot = serializers.CharField(allow_null=True)
    wire_batch = serializers.CharField(source="lot.wire_batch", allow_null=True)
    shipment = serializers.CharField(source="shipment.code", allow_null=True)
    shipped_on = serializers.DateField(source="shipment.shipped_on", allow_null=True)
    replaces = serializers.CharField(source="shipment.replaces", allow_null=True)
    customer = serializers.CharField()
    in_warranty = serializers.BooleanField(allow_null=True, help_text="Today. Null if the records do not tell.")
    warranty_until = serializers.DateField(allow_null=True)
    visits = VisitSerializer(many=True)
    readings = serializers.SerializerMethodField()

    def get_readings(self, motor: motors.Motor) -> list[dict[str, Any]]:
        return list(motors.DETAILS["readings"](motor)) if "readings" in motors.DETAILS else []


class MotorView(views.APIView):
    """One motor: its origin, warranty, visits and readings. Where motor types share its serial, name the type."""

    @extend_schema(parameters=[OpenApiParameter("motor_type", str)], responses=MotorSerializer)
    def get(self, request: Request, serial: str) -> Response:
        wanted = key_of(request.query_params.get("motor_type", ""))
        found = motors.motors_with(serial)
        typed = [one for one in found if one.motor_type and wanted in ("", one.motor_type.key)]
        if not (found := typed if wanted else typed or found):
            raise exceptions.NotFound("No record has this serial.")
        if len(found) > 1:
            names = " and ".join(str(one.motor_type) for one in found)
            raise serializers.ValidationError({"motor_type": [f"motor types {names} have this serial; name one"]})
        return Response(MotorSerializer(found[0]).data)


router = SimpleRouter()
router.register("returns/(?P<return_id>[0-9]{1,18})/photos", PhotoViewSet, basename="photos")
urlpatterns = [*router.urls, path("motors/<path:serial>/", MotorView.as_view(), name="motors-detail")]
