from .inputs.statements import make_statement
from .core.program import Program
from .core.parametrization import RationalParametrization
from .solver.critical_points import critical_branches
from .solver.options import Options
from .runtime.supervisor import supervise
class RankConstrainedSDP:
    def __init__(self, A, c=None, rank=None):
        self._statement=make_statement(A,c,rank); self.A=A; self.c=c
    def matrices(self): return self.A
    def objective_vector(self): return self.c
    def critical_points(self,p,time_limit=None):
        def f():
            b,pr=critical_branches(Program.of(self._statement),p,Options())
            return RationalParametrization.from_branches(b,self._statement.n,self._statement.matrix,pr)
        return supervise(f,time_limit)
