/-! ## Integers and lists that Lean's kernel computes with quickly

The kernel has machine arithmetic for `Nat` alone, and unfolds a recursor faster than a definition by cases. So the
functions that run most often are written with `rec`. -/

inductive Num where
  | plus (size : Nat)
  | minus (size : Nat)

namespace Num

def value : Num → R
  | plus n => n
  | minus n => -n

def size (a : Num) : Nat := a.rec (fun n => n) (fun n => n)

def difference (m n : Nat) : Num := (Nat.ble n m).rec (minus (n.sub m)) (plus (m.sub n))

def neg (a : Num) : Num := a.rec minus plus

def add (a b : Num) : Num :=
  a.rec (fun m => b.rec (fun n => plus (m.add n)) (fun n => difference m n))
    (fun m => b.rec (fun n => difference n m) (fun n => minus (m.add n)))

def mul (a b : Num) : Num :=
  a.rec (fun m => b.rec (fun n => plus (m.mul n)) (fun n => minus (m.mul n)))
    (fun m => b.rec (fun n => minus (m.mul n)) (fun n => plus (m.mul n)))

def divide (d : Nat) (a : Num) : Num := a.rec (fun n => plus (n.div d)) (fun n => minus (n.div d))

def isZero (a : Num) : Bool := a.rec (fun n => n.beq (nat_lit 0)) (fun n => n.beq (nat_lit 0))

def isMultiple (d : Nat) (a : Num) : Bool := (a.size.mod d).beq (nat_lit 0)

theorem value_difference (m n : Nat) : (value (difference m n) : R) = m - n := by
  unfold difference
  cases h : Nat.ble n m
  · have : ¬ n ≤ m := by simp [← Nat.ble_eq, h]
    obtain ⟨k, rfl⟩ := Nat.exists_eq_add_of_le (Nat.le_of_not_le this)
    simp only [value, Nat.sub_eq, Nat.add_sub_cancel_left, Semiring.natCast_add]; algebra
  · obtain ⟨k, rfl⟩ := Nat.exists_eq_add_of_le (Nat.le_of_ble_eq_true h)
    simp only [value, Nat.sub_eq, Nat.add_sub_cancel_left, Semiring.natCast_add]; algebra

@[simp] theorem value_neg (a : Num) : (value a.neg : R) = -value a := by
  cases a <;> simp only [neg, value, AddCommGroup.neg_neg]

@[simp] theorem value_add (a b : Num) : (value (a.add b) : R) = value a + value b := by
  cases a <;> cases b <;> simp only [add, value_difference] <;>
    simp only [value, Nat.add_eq, Semiring.natCast_add] <;> algebra

@[simp] theorem value_mul (a b : Num) : (value (a.mul b) : R) = value a * value b := by
  cases a <;> cases b <;>
    simp only [mul, value, Nat.mul_eq, Semiring.natCast_mul, Ring.neg_mul, Ring.mul_neg, AddCommGroup.neg_neg]

theorem value_divide {d : Nat} {a : Num} (h : a.isMultiple d) : (value a : R) = d * value (a.divide d) := by
  have exact : d * a.size.div d = a.size := Nat.mul_div_cancel' (Nat.dvd_of_mod_eq_zero (Nat.eq_of_beq_eq_true h))
  cases a <;> simp only [size] at exact <;> simp only [divide, value, Ring.mul_neg, ← Semiring.natCast_mul, exact]

theorem value_zero {a : Num} (h : a.isZero) : (value a : R) = 0 := by
  cases a <;> cases Nat.eq_of_beq_eq_true h <;> simp only [value, Semiring.natCast_zero, AddCommGroup.neg_zero]

end Num

def mapList (f : α → β) (l : List α) : List β := l.rec [] fun a _ rest => f a :: rest

def allOf (f : α → Bool) (l : List α) : Bool := l.rec true fun a _ rest => (f a).rec false rest

def zipList (f : α → β → γ) (l : List α) : List β → List γ :=
  l.rec (fun _ => []) fun a _ rest k => k.rec [] fun b k _ => f a b :: rest k

@[simp] theorem mapList_eq (f : α → β) (l : List α) : mapList f l = l.map f := by
  induction l with
  | nil => rfl
  | cons a l ih => exact congrArg (f a :: ·) ih

@[simp] theorem allOf_eq (f : α → Bool) (l : List α) : allOf f l = l.all f := by
  induction l with
  | nil => rfl
  | cons a l ih => rw [List.all_cons, ← ih]; unfold allOf; dsimp only; cases f a <;> rfl

@[simp] theorem zipList_eq (f : α → β → γ) (l : List α) (k : List β) : zipList f l k = l.zipWith f k := by
  induction l generalizing k with
  | nil => rfl
  | cons a l ih => cases k with
    | nil => rfl
    | cons b k => exact congrArg (f a b :: ·) (ih k)

/-- Two lists have the same length, and their items pass a test in pairs. -/
def allPairs (test : α → β → Bool) : List α → List β → Bool
  | [], [] => true
  | a :: l, b :: k => test a b && allPairs test l k
  | _, _ => false

theorem map_eq_of_allPairs {test : α → β → Bool} {f : α → γ} {g : β → γ} (same : ∀ a b, test a b → f a = g b) :
    ∀ {l k}, allPairs test l k → l.map f = k.map g
  | [], [], _ => rfl
  | a :: l, b :: k, h => by
    have ⟨first, rest⟩ := Bool.and_eq_true_iff.mp h
    rw [List.map_cons, List.map_cons, same a b first, map_eq_of_allPairs same rest]

theorem forall_iff_of_allPairs {test : α → β → Bool} {P : α → Prop} {Q : β → Prop}
    (same : ∀ a b, test a b → (P a ↔ Q b)) {l k} (h : allPairs test l k) : (∀ a ∈ l, P a) ↔ ∀ b ∈ k, Q b := by
  have lists := map_eq_of_allPairs (fun a b h => propext (same a b h)) h
  rw [← List.forall_mem_map (P := fun p => p) (f := P), lists, List.forall_mem_map]
