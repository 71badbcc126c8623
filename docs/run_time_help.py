"""For the site's reference: each call's help as `help()` shows it, with the keywords of the model systems.

The rest of the reference is read from the source, since only that has the text of each field.
"""

import inspect

import griffe


class RunTimeHelp(griffe.Extension):
    def on_function_instance(self, *, func, **_):
        if func.docstring and any(each.callable_path.endswith(".public") for each in func.decorators):
            func.docstring.value = inspect.getdoc(griffe.dynamic_import(func.path))
