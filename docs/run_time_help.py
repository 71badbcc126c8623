"""For the site's reference: each call's help as `help()` shows it, with its defaults as values and with the
keywords of the model systems.

The rest of the reference is read from the source, since only that has the text of each field.
"""

import inspect

import griffe


class RunTimeHelp(griffe.Extension):
    def on_class_members(self, *, cls, **_):
        if "_internal" in cls.members:
            for name in griffe.dynamic_import(cls.path)._internal:
                cls.del_member(name)

    def on_function_instance(self, *, func, **_):
        if func.docstring and any(each.callable_path.endswith(".public") for each in func.decorators):
            call = griffe.dynamic_import(func.path)
            func.docstring.value = inspect.getdoc(call)
            for name, each in inspect.signature(call).parameters.items():
                if name in func.parameters and each.default is not each.empty:
                    func.parameters[name].default = repr(each.default)
