from .mm1 import load_and_delay as load_and_delay
