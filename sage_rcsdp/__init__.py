from .runtime.startup import start_sage
start_sage()
from .paper import *
from . import gallery
