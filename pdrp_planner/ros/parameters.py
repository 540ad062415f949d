"""A pydantic model's fields as ROS parameters, with its descriptions, ranges and validation."""

import sys
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from pdrp_planner.errors import InputError
from pdrp_planner.scenario.validation import validated

Model = TypeVar("Model", bound=BaseModel)


def read_parameters(node: Node, model: type[Model]) -> Model:
    """Declare a read-only parameter for each field. Its type is left to the model, so 5 will do for 5.0."""
    source = f"the parameters of {node.get_name()}"
    values = {}
    for name, field in model.model_fields.items():
        default = float(field.default) if field.annotation is float else field.default
        try:
            values[name] = node.declare_parameter(name, default, _descriptor(field)).value
        except ParameterException as error:
            raise InputError(f"{source}: {name}: {error.args[-1]}. {field.description}") from error
    return validated(model, values, source)


def _descriptor(field: FieldInfo) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=field.description or "", read_only=True, dynamic_typing=True)
    limits: dict[str, Any] = {
        key: getattr(limit, key) for limit in field.metadata for key in ("ge", "gt", "le", "lt") if hasattr(limit, key)
    }
    if limits:
        largest = sys.float_info.max if field.annotation is float else sys.maxsize
        low, high = limits.get("ge", limits.get("gt", -largest)), limits.get("le", limits.get("lt", largest))
        if field.annotation is float:
            descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
        else:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    return descriptor
