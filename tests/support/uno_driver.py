"""Runs under the Python that has LibreOffice's `uno`, and takes its orders as lines of JSON.

While a macro runs it may call back; orders are then served until one of them is the answer.
"""

import json
import sys
import time

import uno
import unohelper
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.task import XJob


def send(kind, value):
    print(json.dumps([kind, value], default=repr), flush=True)


def tuples(value):
    return tuple(map(tuples, value)) if isinstance(value, list) else value


class Driver(unohelper.Base, XJob):
    def __init__(self, pipe):
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        for _ in range(600):
            try:
                context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
                break
            except NoConnectException:
                time.sleep(0.1)
        self.desktop = context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)

    def open(self, url):
        always_run_macros = PropertyValue(Name="MacroExecutionMode", Value=4)
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, (always_run_macros,))

    def connect(self):
        self.macro("Host", "Connect", self)

    def macro(self, module, name, *arguments):
        project = self.document.BasicLibraries.ProjectName
        url = f"vnd.sun.star.script:{project}.{module}.{name}?language=Basic&location=document"
        script = self.document.getScriptProvider().getScript(url)
        return script.invoke(arguments, (), ())[0]

    def calculate(self):
        self.document.calculateAll()

    def save(self, title, url):
        (document,) = (each for each in self.desktop.Components if each.Title == title)
        document.storeToURL(url, (PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML"),))

    def close(self):
        for document in list(self.desktop.Components):
            document.close(True)

    def execute(self, arguments):
        send("call", [argument.Value for argument in arguments])
        return self.serve()

    def serve(self):
        for line in sys.stdin:
            order, *arguments = tuples(json.loads(line))
            if order == "answer":
                return arguments[0]
            try:
                send("done", getattr(self, order)(*arguments))
            except Exception as error:
                send("failed", repr(error))
        return None


if __name__ == "__main__":
    Driver(sys.argv[1]).serve()
