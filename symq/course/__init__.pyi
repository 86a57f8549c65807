from .marking import mark as mark
from .moodle import write_moodle as write_moodle
from .self_check import SelfCheck as SelfCheck
from .sheets import write_sheets as write_sheets
