"""Making `**options: Unpack[...]` behave at run time as the keywords that it stands for."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from flexlp._core.errors import suggestion
from flexlp._core.options import declared

_Function = TypeVar("_Function", bound=Callable[..., Any])


def taking(options: type) -> Callable[[_Function], _Function]:
    """`help` then lists each option with its default, and an unknown keyword is a TypeError."""

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        parameters += [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=option.default,
                annotation=options.__annotations__[name].__origin__,
            )
            for name, option in declared(options).items()
        ]
        known = {parameter.name for parameter in parameters}

        def check(keywords: dict[str, Any]) -> None:
            for name in keywords.keys() - known:
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                    + suggestion(name, known)
                )

        def plain(*arguments: Any, **keywords: Any) -> Any:
            check(keywords)
            return function(*arguments, **keywords)

        async def awaited(*arguments: Any, **keywords: Any) -> Any:
            check(keywords)
            return await function(*arguments, **keywords)

        checked: Any = wraps(function)(awaited if inspect.iscoroutinefunction(function) else plain)
        checked.__signature__ = signature.replace(parameters=parameters)
        return cast(_Function, checked)

    return decorate
