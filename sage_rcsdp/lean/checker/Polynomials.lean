/-! ## Polynomials with integer coefficients

The monomials are kept in increasing order. Soundness does not depend on that. -/

inductive Poly where
  | nil
  | cons (coefficient : Num) (monomial : Nat) (rest : Poly)

namespace Poly

def value (x : Point R) : Poly → R
  | nil => 0
  | cons a m p => a.value * x.at_ m + p.value x

def constant (a : Num) : Poly := cons a (nat_lit 1) nil

def var (m : Nat) : Poly := cons (.plus (nat_lit 1)) m nil

def add (p : Poly) : Poly → Poly :=
  p.rec (fun q => q) fun a m p addToRest q => q.rec (cons a m p) fun b n q withRest =>
    (Nat.ble m n).rec (cons b n withRest)
      ((Nat.beq m n).rec (cons a m (addToRest (cons b n q))) (cons (a.add b) m (addToRest q)))

def scale (a : Num) (p : Poly) : Poly := p.rec nil fun b n _ rest => cons (a.mul b) n rest

def mulTerm (a : Num) (m : Nat) (p : Poly) : Poly := p.rec nil fun b n _ rest => cons (a.mul b) (m.mul n) rest

def mul (p q : Poly) : Poly := p.rec nil fun a m _ rest => rest.add (mulTerm a m q)

def neg (p : Poly) : Poly := p.rec nil fun a m _ rest => cons a.neg m rest

def sub (p q : Poly) : Poly := p.add q.neg

def pow (p : Poly) : Nat → Poly
  | 0 => var 1
  | k + 1 => p.mul (p.pow k)

def isZero (p : Poly) : Bool := p.rec true fun a _ _ rest => a.isZero.rec false rest

def equals (p q : Poly) : Bool := (p.sub q).isZero

/-- A monomial that each one of the polynomial divides. -/
def used (p : Poly) : Nat := p.rec (nat_lit 1) fun _ m _ rest => m.mul rest

variable (x : Point R)

@[simp] theorem value_nil : nil.value x = 0 := rfl

@[simp] theorem value_constant (a : Num) : (constant a).value x = a.value := by
  show a.value * x.at_ 1 + 0 = _
  rw [x.one, Semiring.mul_one, Semiring.add_zero]

@[simp] theorem value_var (m : Nat) : (var m).value x = x.at_ m := by
  show ((1 : Nat) : R) * x.at_ m + 0 = _
  rw [Semiring.natCast_one, Semiring.one_mul, Semiring.add_zero]

@[simp] theorem value_add (p q : Poly) : (p.add q).value x = p.value x + q.value x := by
  induction p generalizing q with
  | nil => exact (AddCommMonoid.zero_add _).symm
  | cons a m p outer => induction q with
    | nil => exact (Semiring.add_zero _).symm
    | cons b n q inner =>
      show value x ((Nat.ble m n).rec (cons b n ((cons a m p).add q))
        ((Nat.beq m n).rec (cons a m (p.add (cons b n q))) (cons (a.add b) m (p.add q)))) = _
      cases Nat.ble m n
      · simp only [value, inner, AddCommMonoid.add_left_comm]
      · cases same : Nat.beq m n
        · simp only [value, outer, Semiring.add_assoc]
        · simp only [value, outer, Num.value_add, Nat.eq_of_beq_eq_true same]; clear outer inner; algebra

@[simp] theorem value_scale (a : Num) (p : Poly) : (p.scale a).value x = a.value * p.value x := by
  induction p with
  | nil => exact (Semiring.mul_zero _).symm
  | cons b n p ih =>
    show (a.mul b).value * _ + (p.scale a).value x = _
    rw [ih, Num.value_mul, value, Semiring.left_distrib, Semiring.mul_assoc]

theorem value_mulTerm (a : Num) (m : Nat) (p : Poly) : (p.mulTerm a m).value x = a.value * x.at_ m * p.value x := by
  induction p with
  | nil => exact (Semiring.mul_zero _).symm
  | cons b n p ih =>
    show (a.mul b).value * x.at_ (m * n) + (p.mulTerm a m).value x = _
    rw [ih, Num.value_mul, x.mul, value]; clear ih; algebra

@[simp] theorem value_mul (p q : Poly) : (p.mul q).value x = p.value x * q.value x := by
  induction p with
  | nil => exact (Semiring.zero_mul _).symm
  | cons a m p ih =>
    show ((p.mul q).add (q.mulTerm a m)).value x = _
    rw [value_add, ih, value_mulTerm, value, Semiring.right_distrib, Semiring.add_comm]

@[simp] theorem value_neg (p : Poly) : p.neg.value x = -p.value x := by
  induction p with
  | nil => exact AddCommGroup.neg_zero.symm
  | cons a m p ih =>
    show a.neg.value * _ + p.neg.value x = _
    rw [ih, Num.value_neg, value, Ring.neg_mul, AddCommGroup.neg_add]

@[simp] theorem value_sub (p q : Poly) : (p.sub q).value x = p.value x - q.value x := by
  rw [sub, value_add, value_neg, Ring.sub_eq_add_neg]

@[simp] theorem value_pow (p : Poly) : ∀ k : Nat, (p.pow k).value x = p.value x ^ k
  | 0 => by rw [pow, value_var, x.one, Semiring.pow_zero]
  | k + 1 => by rw [pow, value_mul, value_pow p k, Semiring.pow_succ, CommSemiring.mul_comm]

theorem value_zero {p : Poly} (h : p.isZero) : p.value x = 0 := by
  induction p with
  | nil => rfl
  | cons a m p ih =>
    have h : (a.isZero.rec false p.isZero : Bool) = true := h
    cases zero : a.isZero <;> rw [zero] at h
    · cases h
    · rw [value, ih h, Num.value_zero zero, Semiring.zero_mul, Semiring.add_zero]

theorem value_eq {p q : Poly} (h : p.equals q) : p.value x = q.value x :=
  AddCommGroup.sub_eq_zero_iff.mp (value_sub x p q ▸ value_zero x h)

theorem value_unchanged {x y : Point R} : ∀ {p : Poly}, (∀ m, m ∣ p.used → y.at_ m = x.at_ m) → p.value y = p.value x
  | nil, _ => rfl
  | cons a m p, same => by
    rw [value, value, same m (Nat.dvd_mul_right m p.used),
      value_unchanged fun n h => same n (Nat.dvd_mul_left_of_dvd h m)]

end Poly
