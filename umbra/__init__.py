__version__ = "0.1.0"
from umbra.compute import *
from umbra.dsl import *
from umbra.script import parse
from umbra.proving import *
from umbra.documents import to_json, from_json
