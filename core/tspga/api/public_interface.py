"""Re-exports every name in `tspga.__all__`, so that `tspga` loads them lazily from one module."""

from tspga.algorithms.result import Result as Result
from tspga.algorithms.settings import Settings as Settings
from tspga.api.instances import generate as generate
from tspga.api.instances import read as read
from tspga.api.instances import read_tour as read_tour
from tspga.api.instances import write as write
from tspga.api.results import Results as Results
from tspga.api.routes import route as route
from tspga.api.studies import compare as compare
from tspga.api.studies import cross as cross
from tspga.api.studies import export as export
from tspga.api.studies import extend as extend
from tspga.api.studies import merge as merge
from tspga.api.studies import open_study as open_study
from tspga.api.studies import plan as plan
from tspga.api.studies import resume as resume
from tspga.api.studies import run as run
from tspga.api.studies import solve as solve
from tspga.api.tuning import Tuned as Tuned
from tspga.api.tuning import tune as tune
from tspga.errors import Error as Error
from tspga.errors import InputError as InputError
from tspga.instances.model import Instance as Instance
from tspga.routes.route import Route as Route
from tspga.study.plan import Contender as Contender
from tspga.study.plan import Study as Study
