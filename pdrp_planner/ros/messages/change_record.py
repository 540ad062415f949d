"""`ChangeRecord` carries a revision with its `Cause`, or a request that was refused."""

from collections.abc import Sequence

from builtin_interfaces.msg import Time

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.coordinator import Cause
from pdrp_planner.problem import text_file
from pdrp_planner.ros.messages import fields
from pdrp_planner.scenario.validation import validated

SOURCE = "pdrp/change_log"
VERSION = 1


def revision_message(document: msg.PlanDocument, cause: Cause) -> msg.ChangeRecord:
    return msg.ChangeRecord(
        header=document.header,
        reason=cause.reason,
        changes_json=_as_json(cause.changes),
        plan=[document],
        heard_drone=list(cause.heard_t_s),
        heard_t_s=fields.packed(list(cause.heard_t_s.values())),
    )


def refusal_message(asked: Sequence[Changes], refusal: str, stamp: Time) -> msg.ChangeRecord:
    """`asked` is empty if the request could not be read."""
    reason = "; ".join(changes.summary for changes in asked)
    return msg.ChangeRecord(
        header=fields.map_header(stamp), reason=reason, changes_json=_as_json(asked), refusal=refusal
    )


def read_cause(record: msg.ChangeRecord) -> Cause:
    if record.version > VERSION:
        raise InputError(
            f"{SOURCE}: has version {record.version}, and this program reads {VERSION}. Upgrade pdrp_planner."
        )
    if len(record.heard_drone) != len(record.heard_t_s):
        raise InputError(f"{SOURCE}: the lengths of heard_drone and heard_t_s disagree. Play it as it was recorded.")
    changes = [validated(Changes, text_file.parse_object(text, SOURCE), SOURCE) for text in record.changes_json]
    return Cause(record.reason, changes, dict(zip(record.heard_drone, record.heard_t_s, strict=True)))


def _as_json(changes: Sequence[Changes]) -> list[str]:
    return [change.model_dump_json(exclude_defaults=True) for change in changes]
