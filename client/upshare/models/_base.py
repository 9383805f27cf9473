"""What every answer has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer


class Answer(BaseModel):
    """Part of an answer. A field from a later release is kept, as an attribute with plain data."""

    # Validators are built on first use, since most programs need only a few of them.
    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    @model_serializer(mode="wrap")
    def _only_what_was_sent(self, dump: SerializerFunctionWrapHandler) -> Any:
        """So that a model or mechanism can go back in a request, to a service of any release."""
        sent = self.model_fields_set
        return {name: value for name, value in dump(self).items() if name in sent}
