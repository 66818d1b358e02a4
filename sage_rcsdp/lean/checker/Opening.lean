/-! # A checker of proofs, and the proof that it is sound

Nothing from here to `end Checker` has to be trusted: Lean checks it. -/

namespace Checker
noncomputable section
open Lean.Grind
set_option linter.unusedSectionVars false
attribute [local instance] Semiring.natCast Ring.intCast

variable {R : Type} [Field R] [LE R] [LT R] [Std.LawfulOrderLT R] [Std.IsLinearOrder R] [OrderedRing R]
variable {α β γ : Type}

/-- Prove an equation of rings from the equations at hand. -/
local macro "algebra" : tactic => `(tactic| grobner)
