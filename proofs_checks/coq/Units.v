(** Integers, in which the checks of a funnel count whole units and round as the checker does. *)

From Reachcert Require Import Statements Vectors Numbers.
From Coq Require Import Lra Lia Bool FunctionalExtensionality.

Notation zvector := (nat -> Z).
Notation zmatrix := (nat -> nat -> Z).
Definition reals (x : zvector) : vector := fun k => IZR (x k).
Definition reals2 (M : zmatrix) : matrix := fun i => reals (M i).

Fixpoint zsum (n : nat) (term : zvector) : Z :=
  match n with O => 0 | S k => zsum k term + term k end%Z.
Definition zdot n (a x : zvector) := zsum n (fun k => a k * x k)%Z.
Definition zsizes (x : zvector) : zvector := fun k => Z.abs (x k).

Lemma zsum_value n f : IZR (zsum n f) = \sum_(k < n) IZR (f k).
Proof. induction n as [|n IH]; cbn [zsum sum]; [reflexivity|now rewrite plus_IZR, IH]. Qed.

Lemma zdot_value n a x : IZR (zdot n a x) = dot n (reals a) (reals x).
Proof. unfold zdot. rewrite zsum_value. apply sum_same. intros. apply mult_IZR. Qed.

Lemma reals_sizes x : reals (zsizes x) = sizes (reals x).
Proof. extensionality k. apply abs_IZR. Qed.

Create HintDb integers.
#[global] Hint Rewrite plus_IZR minus_IZR mult_IZR abs_IZR zdot_value reals_sizes : integers.

Definition memo_matrix {A : Type} rows columns (M : nat -> nat -> A) :=
  memo rows (fun i => memo columns (M i)).

Lemma memo_matrix_eq {A : Type} rows columns (M : nat -> nat -> A) : memo_matrix rows columns M = M.
Proof. unfold memo_matrix. rewrite memo_eq. extensionality i. apply memo_eq. Qed.

(** ** Rounding *)

(** The floor of a / b. The leading bits nearly always settle it, and are quicker to divide. *)
Definition divide_down (a b : Z) : Z := (
  let dropped := 2 * Z.log2 b - Z.max (Z.log2 (Z.abs a)) (Z.log2 b) - 10 in
  if (0 <? dropped) && (0 <? b) then
    let short := Z.shiftr b dropped in let (q, r) := Z.div_eucl (Z.shiftr a dropped) short in
    if (Z.abs q <=? r) && (r + Z.abs q <? short) then q else a / b
  else a / b)%Z.
Definition divide_up (a b : Z) := (- divide_down (- a) b)%Z.

Lemma divide_down_eq a b : divide_down a b = (a / b)%Z.
Proof.
  unfold divide_down. generalize (2 * Z.log2 b - Z.max (Z.log2 (Z.abs a)) (Z.log2 b) - 10)%Z.
  intros dropped. destruct (Z.ltb_spec 0 dropped)
    as [Some_bits%Z.lt_le_incl|], (0 <? b)%Z; try easy.
  rewrite !Z.shiftr_div_pow2 by assumption.
  pose proof (Z.pow_pos_nonneg 2 _ eq_refl Some_bits) as Cut. revert Cut.
  generalize (2 ^ dropped)%Z. intros cut Cut.
  pose proof (Z.div_eucl_eq (a / cut) (b / cut)) as Short.
  destruct (Z.div_eucl _ _) as [q r]. cbn [andb].
  destruct (Z.leb_spec (Z.abs q) r), (Z.ltb_spec (r + Z.abs q) (b / cut)); try easy.
  pose proof (Z.mod_pos_bound a cut Cut). pose proof (Z.mod_pos_bound b cut Cut).
  apply (Z.div_unique_pos _ _ _ (r * cut + a mod cut - q * (b mod cut))).
  - pose proof (Z.div_mod b cut). nia.
  - rewrite !Z.mod_eq, Short by lia. cbn [andb]. ring.
Qed.

Lemma divide_down_bounds a b : 0 < IZR b -> 0 <= IZR a / IZR b - IZR (divide_down a b) <= 1.
Proof.
  intros Positive. rewrite divide_down_eq.
  pose proof (Z.mul_div_le a b (lt_IZR _ _ Positive)) as Below%IZR_le.
  pose proof (Z.mul_succ_div_gt a b (lt_IZR _ _ Positive)) as Above%IZR_lt.
  rewrite mult_IZR in Below, Above. rewrite succ_IZR in Above.
  assert (IZR (a / b) <= IZR a / IZR b) by (apply Rle_div_r; lra).
  assert (IZR a / IZR b <= IZR (a / b) + 1) by (apply Rle_div_l; lra). lra.
Qed.

Lemma divide_up_bound a b : 0 < IZR b -> IZR a / IZR b <= IZR (divide_up a b).
Proof.
  intros Positive. pose proof (divide_down_bounds (- a) b Positive) as Bounds.
  unfold divide_up. rewrite opp_IZR in *. lra.
Qed.

(** The norm, rounded up. *)
Definition zlength n (x : zvector) :=
  match n with 1%nat => Z.abs (x O) | _ => Z.sqrt_up (zdot n x x) end.

Lemma zlength_bound n x : norm n (reals x) <= IZR (zlength n x).
Proof.
  assert (Root : norm n (reals x) <= IZR (Z.sqrt_up (zdot n x x))).
  { apply norm_le; [apply IZR_le, Z.sqrt_up_nonneg|]. rewrite <- zdot_value, <- mult_IZR.
    apply IZR_le. destruct (Z_lt_le_dec 0 (zdot n x x)) as [P|P]; [now apply Z.sqrt_up_spec|nia]. }
  destruct n as [|[|n]]; try exact Root. eapply Rle_trans; [apply norm_le_sizes|].
  cbn [sum zlength]. rewrite abs_IZR. unfold reals. lra.
Qed.

(** ** From exact numbers to integers *)

Definition xceil (x : exact) : Z :=
  match x with Fraction a j p => divide_up a (shifted j (Zpos p)) | Unknown _ => 0%Z end.

(** The first n entries, rounded up, if they are fractions. *)
Definition ceilings n (x : xvector) : option zvector :=
  let x := memo n x in let z := memo n (fun k => xceil (x k)) in
  if all_below n (fun k => x k <=? whole (z k))%X then Some z else None.

Lemma ceilings_sound n x z : ceilings n x = Some z -> each k < n, val (x k) <= IZR (z k).
Proof.
  unfold ceilings. rewrite !memo_eq. destruct (all_below _ _) eqn:Test; [|easy].
  intros [= <-] k Hk. rewrite <- val_whole. now apply xleb_sound, (all_below_sound _ _ Test).
Qed.

Definition as_whole (x : exact) : option Z :=
  match x with
  | Fraction a j p => match Z.div_eucl a (shifted j (Zpos p)) with (z, Z0) => Some z | _ => None end
  | Unknown _ => None
  end.

Lemma as_whole_sound x z : as_whole x = Some z -> IZR z = val x.
Proof.
  destruct x as [a j p|]; [|easy]. unfold as_whole, val.
  pose proof (Z.div_eucl_eq a (shifted j (Zpos p))) as Division.
  destruct (Z.div_eucl _ _) as [q []]; try easy. intros [= <-].
  rewrite Division, Z.add_0_r, mult_IZR, shifted_value by easy. field. nonzero.
Qed.

(** Goes on with the result of a step that may fail. *)
Definition and_then {A B : Type} (step : option A) (rest : A -> option B) :=
  match step with Some a => rest a | None => None end.
Notation "'given' a := step 'in' rest" := (and_then step (fun a => rest))
  (at level 200, a name, step at level 100, rest at level 200).

Lemma and_then_some {A B : Type} (step : option A) rest (b : B) :
  and_then step rest = Some b -> exists a, step = Some a /\ rest a = Some b.
Proof. destruct step as [a|]; [now exists a|easy]. Qed.

Fixpoint convert_all {A B : Type} (convert : A -> option B) (l : list A) : option (list B) :=
  match l with
  | [] => Some []
  | a :: rest =>
      given b := convert a in given others := convert_all convert rest in Some (b :: others)
  end.

Lemma convert_all_nth {A B : Type} (convert : A -> option B) (agree : A -> B -> Prop) a0 b0 :
  (forall a b, convert a = Some b -> agree a b) -> agree a0 b0 ->
  forall l l', convert_all convert l = Some l' -> forall k, agree (nth k l a0) (nth k l' b0).
Proof.
  intros Each Default. induction l as [|a rest IH]; intros l'.
  - now intros [= <-] [|k].
  - intros (b & Head & (others & Tail & [= <-])%and_then_some)%and_then_some [|k]; cbn [nth]; auto.
Qed.

(** The numbers times a scale, if all of those are whole. *)
Definition whole_vector (scale : exact) (x : numbers) : option zvector :=
  given l := convert_all (fun a => as_whole (read a * scale)) x in Some (fun k => nth k l 0%Z).
Definition whole_matrix (scale : exact) (M : table) : option zmatrix :=
  given l := convert_all (whole_vector scale) M in Some (fun i => nth i l (fun _ => 0%Z)).

Lemma value_of_zero : value 0%number = 0.
Proof. apply Rmult_0_l. Qed.

Lemma whole_vector_sound scale x z :
  whole_vector scale x = Some z -> reals z = scaled (val scale) (as_vector x).
Proof.
  intros (l & All & [= <-])%and_then_some. extensionality k. revert All k.
  apply (convert_all_nth _ (fun a b => IZR b = val scale * value a)).
  - intros a b ->%as_whole_sound. rewrite val_mul, val_read. ring.
  - rewrite value_of_zero. ring.
Qed.

Lemma whole_matrix_sound scale M Z :
  whole_matrix scale M = Some Z -> forall i, reals (Z i) = scaled (val scale) (as_matrix M i).
Proof.
  intros (l & All & [= <-])%and_then_some. revert All.
  apply (convert_all_nth _ (fun a b => reals b = scaled (val scale) (as_vector a))).
  - apply whole_vector_sound.
  - extensionality k. unfold scaled, as_vector, reals.
    destruct k; cbn [nth]; rewrite value_of_zero; ring.
Qed.
