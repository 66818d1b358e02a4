/-! ## Proofs

A long proof is cut into parts, each a theorem of its own, so that Lean can forget what it has computed for one. -/

inductive Proof where
  /-- The context has the facts of the goal. -/
  | done
  /-- The reason shows `0 > 0`. -/
  | refute (reason : Reason)
  /-- The reason shows `scale` times fact `k`. -/
  | derive (k scale : Nat) (reason : Reason) (rest : Proof)
  /-- The lists have the numbers of the rule's facts. Each case has a proof. -/
  | cases (rule : Rule) (premises first second : List Nat) (inFirst inSecond : Proof)
  /-- The context has the facts from which an earlier part starts. -/
  | jump (part : Nat)

/-- A rule with only one case. Fact 0 is to be `0 > 0`. -/
def Proof.obtain (rule : Rule) (premises facts : List Nat) (rest : Proof) : Proof :=
  .cases rule premises facts [0] rest (.refute (.fact 0))

namespace Setting
variable (S : Setting)

/-- Wherever the context holds, the goal does too, once the variables that are not given have other values. -/
def Reaches (context : Nat) : Prop :=
  ∀ (R : Type) [Field R] [LE R] [LT R] [Std.LawfulOrderLT R] [Std.IsLinearOrder R] [OrderedRing R],
    (∀ k ∈ S.roots, HasRoots R k) → ∀ x : Point R, S.Holds context x →
    ∃ y : Point R, Agree S.firstNew x.at_ y.at_ ∧ S.Holds S.goal y

def withFacts (context : Nat) (numbers : List Nat) : Nat := numbers.foldl withFact context

/-- Whether an inference may be made in a context, and gives the facts with these numbers. -/
def admits (context : Nat) (inference : Inference) (premises first second : List Nat) : Bool :=
  allPairs (fun k f => (S.known context k).implies f) premises inference.premises
    && inference.roots.all S.roots.contains
    && Nat.blt context (2 ^ S.count)
    && areNew S.firstNew (usedBy inference.inputs * S.usedBelow context S.count) inference.new
    && allPairs (fun f k => f.implies (S.facts.get k)) inference.first first
    && allPairs (fun f k => f.implies (S.facts.get k)) inference.second second

/-- The checker. `parts` are the contexts of the earlier parts. -/
def checks (parts : List Nat) (proof : Proof) : Nat → Bool :=
  proof.rec
    (done := fun context => (S.goal.land context).beq S.goal)
    (refute := fun reason context => (reason.shown (S.known context)).gives 1 .absurd)
    (derive := fun k scale reason _ rest context =>
      (reason.shown (S.known context)).gives scale (S.facts.get k) && rest (withFact context k))
    (cases := fun rule premises first second _ _ inFirst inSecond context =>
      S.admits context rule.inference premises first second
        && inFirst (withFacts context first) && inSecond (withFacts context second))
    (jump := fun part context => parts[part]?.any fun start => (start.land context).beq start)

variable {S}

theorem Holds.addAll {x : Point R} : ∀ {context : Nat} {facts : List Fact} {numbers : List Nat}, S.Holds context x →
    allPairs (fun f k => f.implies (S.facts.get k)) facts numbers → (∀ f ∈ facts, f.Holds x) →
    S.Holds (withFacts context numbers) x
  | _, [], [], holds, _, _ => holds
  | _, f :: _, _ :: _, holds, h, new =>
    have ⟨first, rest⟩ := Bool.and_eq_true_iff.mp h
    (holds.add (Fact.holds_of_implies first (new f (.head _)))).addAll rest fun g h => new g (.tail _ h)

theorem Holds.premises {x : Point R} {context : Nat} (holds : S.Holds context x) : ∀ {numbers facts},
    allPairs (fun k f => (S.known context k).implies f) numbers facts → ∀ f ∈ facts, f.Holds x
  | _, [], _, _, member => nomatch member
  | k :: _, _ :: _, h, _, .head _ => Fact.holds_of_implies (Bool.and_eq_true_iff.mp h).1 (holds.known k)
  | _ :: _, _ :: _, h, f, .tail _ member => holds.premises (Bool.and_eq_true_iff.mp h).2 f member

theorem Holds.cases {x : Point R} {context : Nat} {rule : Rule} {premises first second : List Nat}
    (holds : S.Holds context x) (roots : ∀ k ∈ S.roots, HasRoots R k)
    (h : S.admits context rule.inference premises first second) : ∃ y : Point R, Agree S.firstNew x.at_ y.at_ ∧
      (S.Holds (withFacts context first) y ∨ S.Holds (withFacts context second) y) := by
  simp only [admits, Bool.and_eq_true, List.all_eq_true, List.contains_iff_mem, Nat.blt_eq] at h
  have ⟨⟨⟨⟨⟨given, orders⟩, bounded⟩, new⟩, inFirst⟩, inSecond⟩ := h
  have ⟨values, length, either⟩ := rule.sound x (fun k h => roots k (orders k h)) (holds.premises given)
  have ⟨y, taken, agree, same⟩ := x.extend new length
  have still := holds.unchanged bounded fun m h => same m (Nat.dvd_mul_left_of_dvd h _)
  have inputs := value_unchanged fun m h => same m (Nat.dvd_mul_right_of_dvd h _)
  exact ⟨y, agree, (either y inputs taken).imp (still.addAll inFirst) (still.addAll inSecond)⟩

/-- Each of these contexts reaches the goal. -/
inductive AllReach (S : Setting) : List Nat → Prop where
  | nil : AllReach S []
  | cons {context others} : S.Reaches context → AllReach S others → AllReach S (context :: others)

theorem AllReach.member {parts : List Nat} {context : Nat} (all : S.AllReach parts) (h : context ∈ parts) :
    S.Reaches context := by
  induction all with
  | nil => cases h
  | cons first _ ih => exact (List.mem_cons.mp h).elim (· ▸ first) ih

/-- The checker is sound. -/
theorem reaches {parts : List Nat} (earlier : S.AllReach parts) {context : Nat} (proof : Proof)
    (h : S.checks parts proof context) : S.Reaches context := by
  intro R _ _ _ _ _ _ roots
  induction proof generalizing context with intro x holds
  | done => exact ⟨x, fun _ _ _ => rfl, holds.part h⟩
  | refute reason => exact absurd ((reason.sound holds.known).gives (scale := 1) (f := .absurd) h) (Fact.not_absurd x)
  | derive k scale reason rest ih =>
    have ⟨gives, h⟩ := Bool.and_eq_true_iff.mp h
    exact ih h x (holds.add ((reason.sound holds.known).gives gives))
  | cases rule premises first second _ _ inFirst inSecond =>
    have ⟨h, checksSecond⟩ := Bool.and_eq_true_iff.mp h
    have ⟨admitted, checksFirst⟩ := Bool.and_eq_true_iff.mp h
    have ⟨y, agree, either⟩ := holds.cases roots admitted
    have ⟨z, still, goal⟩ := either.elim (inFirst checksFirst y) (inSecond checksSecond y)
    exact ⟨z, agree.trans still, goal⟩
  | jump part =>
    have ⟨start, found, within⟩ := (Option.any_eq_true _ _).mp h
    exact earlier.member (List.mem_of_getElem? found) R roots x (holds.part within)

end Setting
