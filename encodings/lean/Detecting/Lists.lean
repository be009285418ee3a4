/-! Facts about lists that are not particular to arrays. -/

open List

variable {α β : Type}

/-- The greatest of some lower bounds. -/
def maxOver (xs : List α) (f : α → Nat) : Nat := xs.foldr (fun x m => max (f x) m) 0

theorem maxOver_le {xs : List α} {f : α → Nat} {n : Nat} (h : ∀ x ∈ xs, f x ≤ n) :
    maxOver xs f ≤ n := by
  induction xs with
  | nil => exact Nat.zero_le _
  | cons x xs ih => exact Nat.max_le.2 ⟨h x (by simp), ih fun y hy => h y (by simp [hy])⟩

def sumOver (xs : List α) (f : α → Nat) : Nat := xs.foldr (fun x m => f x + m) 0

@[simp] theorem sumOver_nil {f : α → Nat} : sumOver [] f = 0 := rfl

@[simp] theorem sumOver_cons {x : α} {xs : List α} {f : α → Nat} :
    sumOver (x :: xs) f = f x + sumOver xs f := rfl

theorem sumOver_le {xs : List α} {f g : α → Nat} (h : ∀ x ∈ xs, f x ≤ g x) :
    sumOver xs f ≤ sumOver xs g := by
  induction xs with
  | nil => simp
  | cons x xs ih => simp only [mem_cons, forall_eq_or_imp, sumOver_cons] at *; grind

theorem sumOver_lt {xs : List α} {f g : α → Nat} {y : α} (h : ∀ x ∈ xs, f x ≤ g x) (hy : y ∈ xs)
    (less : f y < g y) : sumOver xs f < sumOver xs g := by
  induction xs with
  | nil => simp at hy
  | cons x xs ih =>
    have := @sumOver_le _ xs f g
    simp only [mem_cons, forall_eq_or_imp, sumOver_cons] at *
    grind

theorem sumOver_const {xs : List α} {n : Nat} : sumOver xs (fun _ => n) = xs.length * n := by
  induction xs <;> simp [*, Nat.succ_mul, Nat.add_comm]

theorem List.Perm.sumOver_eq {xs ys : List α} (h : xs ~ ys) (f : α → Nat) :
    sumOver xs f = sumOver ys f := by
  induction h <;> grind [sumOver_cons]

/-- Counting by the values of a key. -/
theorem sumOver_countP (A : List α) (P : α → Bool) (key : α → Nat) {values : List Nat}
    (h : values.Nodup) :
    sumOver values (fun s => A.countP fun a => key a == s && P a)
      = A.countP fun a => decide (key a ∈ values) && P a := by
  induction values with
  | nil => simp
  | cons s values ih =>
    rw [sumOver_cons, ih (nodup_cons.1 h).2]
    clear ih
    induction A with
    | nil => simp
    | cons a A ih => grind

theorem countP_split (A : List α) (P Q : α → Bool) :
    A.countP P = (A.countP fun a => Q a && P a) + A.countP fun a => !Q a && P a := by
  induction A <;> grind

theorem nodup_map_on {xs : List α} {f : α → β} (h : xs.Nodup)
    (injective : ∀ x ∈ xs, ∀ y ∈ xs, f x = f y → x = y) : (xs.map f).Nodup := by
  rw [Nodup, pairwise_map]
  exact h.imp_of_mem fun hx hy ne eq => ne (injective _ hx _ hy eq)

theorem nodup_of_map {xs : List α} {f : α → β} (h : (xs.map f).Nodup) : xs.Nodup :=
  (pairwise_map.1 h).imp fun ne eq => ne (congrArg f eq)

theorem eq_of_nodup_map {xs : List α} {f : α → β} (h : (xs.map f).Nodup) {x y : α} (hx : x ∈ xs)
    (hy : y ∈ xs) (same : f x = f y) : x = y := by
  induction xs <;> grind

/-- Items that have these keys can be put first, in this order. -/
theorem exists_perm_prefix [BEq β] [LawfulBEq β] (key : α → β) (keys : List β) (A : List α)
    (enough : ∀ k ∈ keys, keys.count k ≤ (A.map key).count k) :
    ∃ first rest, A ~ first ++ rest ∧ first.map key = keys := by
  induction keys generalizing A with
  | nil => exact ⟨[], A, by simp⟩
  | cons k keys ih =>
    have : k ∈ A.map key := count_pos_iff.1 (by have := enough k; grind)
    obtain ⟨a, ha, rfl⟩ := mem_map.1 this
    obtain ⟨before, after, rfl⟩ := append_of_mem ha
    obtain ⟨first, rest, perm, same⟩ := ih (before ++ after) fun k hk => by
      have := enough k (by simp [hk])
      simp only [map_append, map_cons, count_append, count_cons] at this ⊢
      omega
    exact ⟨a :: first, rest, perm_middle.trans (perm.cons a), by simp [same]⟩

theorem exists_perm_of_map [BEq β] [LawfulBEq β] {key : α → β} {keys : List β} {A : List α}
    (h : A.map key ~ keys) : ∃ B, A ~ B ∧ B.map key = keys := by
  obtain ⟨first, rest, perm, same⟩ :=
    exists_perm_prefix key keys A fun k _ => Nat.le_of_eq (h.count_eq k).symm
  have : rest = [] := by have := perm.length_eq; have := h.length_eq; subst same; simp_all
  exact ⟨first, by simpa [this] using perm, same⟩

theorem perm_of_subset {xs ys : List α} (h : xs.Nodup) (subset : xs ⊆ ys)
    (long : ys.length ≤ xs.length) : xs ~ ys := by
  induction xs generalizing ys with
  | nil => simp_all
  | cons x xs ih =>
    obtain ⟨before, after, rfl⟩ := append_of_mem (subset (mem_cons_self ..))
    exact ((ih (ys := before ++ after) (by grind) (by grind) (by grind)).cons x).trans
      perm_middle.symm

theorem length_le_of_subset {xs ys : List α} (h : xs.Nodup) (subset : xs ⊆ ys) :
    xs.length ≤ ys.length :=
  (Nat.le_total ..).elim id fun long => Nat.le_of_eq (perm_of_subset h subset long).length_eq

theorem exists_least (P : α → Prop) (measure : α → Nat) (h : ∃ a, P a) :
    ∃ a, P a ∧ ∀ b, P b → measure a ≤ measure b := by
  obtain ⟨a, ha⟩ := h
  induction hn : measure a using Nat.strongRecOn generalizing a with
  | _ n ih =>
    by_cases smaller : ∃ b, P b ∧ measure b < n
    · obtain ⟨b, hb, less⟩ := smaller
      exact ih _ less b hb rfl
    · exact ⟨a, ha, by grind⟩

/-- In dictionary order, among keys of one length. -/
theorem exists_first (P : α → Prop) (key : α → List Nat) (n : Nat) (h : ∃ a, P a)
    (length : ∀ a, P a → (key a).length = n) : ∃ a, P a ∧ ∀ b, P b → ¬key b < key a := by
  induction n generalizing P key with
  | zero =>
    obtain ⟨a, ha⟩ := h
    exact ⟨a, ha, fun b _ => by simp [length_eq_zero_iff.1 (length a ha)]⟩
  | succ n ih =>
    obtain ⟨m, hm, least⟩ := exists_least P (fun a => (key a).headD 0) h
    obtain ⟨a, ⟨ha, head⟩, first⟩ := ih (fun a => P a ∧ (key a).headD 0 = (key m).headD 0)
      (fun a => (key a).tail) ⟨m, hm, rfl⟩ (fun a ha => by simp [length a ha.1])
    refine ⟨a, ha, fun b hb => ?_⟩
    obtain ⟨x, xs, ea⟩ := exists_cons_of_length_eq_add_one (length a ha)
    obtain ⟨y, ys, eb⟩ := exists_cons_of_length_eq_add_one (length b hb)
    have := first b
    have := least b hb
    simp only [ea, eb, headD_cons, tail_cons, cons_lt_cons_iff] at *
    grind

theorem lt_at_first_difference (same : List Nat) {x y : Nat} (xs ys : List Nat) (less : x < y) :
    same ++ x :: xs < same ++ y :: ys :=
  append_left_lt (by simp [cons_lt_cons_iff, less])

/-- The sublists with at most so many items. -/
def choices : Nat → List α → List (List α)
  | n + 1, x :: xs => (choices n xs).map (x :: ·) ++ choices (n + 1) xs
  | _, _ => [[]]

theorem mem_choices {n : Nat} {xs part : List α} :
    part ∈ choices n xs ↔ part <+ xs ∧ part.length ≤ n := by
  induction n, xs using choices.induct generalizing part with
  | case1 n x xs with_x without_x => simp only [choices, sublist_cons_iff]; grind
  | case2 n xs h => cases n <;> cases xs <;> simp [choices] <;> grind

/-- `List.all`, with a task for each item. -/
def allAtOnce (xs : List α) (test : α → Bool) : Bool :=
  (xs.map fun x => Task.spawn fun _ => test x).all Task.get

@[simp] theorem allAtOnce_eq {xs : List α} {test : α → Bool} : allAtOnce xs test = xs.all test := by
  simp [allAtOnce, Task.spawn, Function.comp_def]
