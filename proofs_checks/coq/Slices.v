(** A slice of a funnel: the motion keeps to its box and the domain, and ends near a series. *)

From Reachcert Require Import Statements Vectors Calculus.
From Coq Require Import Lra Lia.

(** ** The tube *)

Lemma stays_near f t p D :
  unbroken f -> Rabs (f t - p) < D -> just_after t (fun t' => Rabs (f t' - p) < D).
Proof.
  intros Unbroken Near. destruct (unbroken_near f t (D - Rabs (f t - p)))
    as (delta & Delta & Close); [assumption|lra|].
  exists delta. split; [assumption|]. intros t' Ht.
  lapply (Close t'); [by_signs|apply Rabs_def1; lra].
Qed.

Theorem tube_theorem : tube_statement.
Proof.
  intros n x v last p D F0 variation in_tube Last Moves Variation Speed Start End.
  apply time_induction.
  - intros t Ht Before k Hk.
    assert (Change : Rabs (x t k - (0 + F0 k * t) - (x 0 k - (0 + F0 k * 0)))
                     <= 0 + variation k * t - (0 + variation k * 0)).
    { apply (changes_at_most (fun t => x t k - (0 + F0 k * t)) (fun t => 0 + variation k * t)
        (fun t => v t k - F0 k) (fun _ => variation k)); [lra| |apply slopes_line|].
      - apply slopes_sub; [|apply slopes_line].
        apply (slopes_part _ _ 0 last 0 t (Moves k Hk)); lra.
      - intros t' Ht'. apply Speed; [lra|now apply Before|assumption]. }
    apply Rabs_le_between in Change. pose proof (Start k Hk) as [Above Below]%Rabs_def2.
    assert (Rabs (x 0 k - p k + F0 k) < D k - variation k) as [Above' Below']%Rabs_def2
      by (specialize (End k Hk); lra).
    assert (Mixture : forall a b, 0 < a -> 0 < b -> 0 < (1 - t) * a + t * b).
    { intros a b Ha Hb. destruct (Rle_dec a b); nra. }
    pose proof (Mixture _ _ (Rlt_Rminus _ _ Above) (Rlt_Rminus _ _ Above')).
    pose proof (Mixture _ _ (Rlt_Rminus _ _ Below) (Rlt_Rminus _ _ Below')). apply Rabs_def1; lra.
  - intros t Ht Upto. apply (just_after_each t n (fun k t => Rabs (x t k - p k) < D k)).
    intros k Hk.
    apply (stays_near (fun t => x t k)); [exact (proj1 (Moves k Hk))|apply Upto; [lra|assumption]].
Qed.

(** The bound on the speed may hold only within some walls a * x <= b, if each of them either
    holds the box or is left behind. *)
Section WithinWalls.
Variables (n : nat) (x v : R -> vector) (last : R) (p D F0 variation : vector).
Variable walls : list (vector * R).
Notation in_tube t := (each k < n, Rabs (x t k - p k) < D k).
Notation in_walls t := (forall a b, In (a, b) walls -> dot n a (x t) <= b).

Hypothesis Last : 0 <= last <= 1.
Hypothesis Moves : has_velocity n x v last.
Hypothesis Variation : each k < n, 0 <= variation k.
Hypothesis Speed : forall t, 0 <= t < last -> in_walls t -> in_tube t ->
  each k < n, Rabs (v t k - F0 k) <= variation k.
Hypothesis Start : in_tube 0.
Hypothesis Finish : each k < n, Rabs (x 0 k - p k + F0 k) + variation k < D k.

Lemma tube_while_in_walls t :
  0 <= t <= last -> (forall t', 0 <= t' < t -> in_walls t') -> in_tube t.
Proof.
  intros Ht Before. apply (tube_theorem n x v t p D F0 variation); try assumption; try lra.
  - intros i Hi. apply (slopes_part _ _ 0 last 0 t (Moves i Hi)); lra.
  - intros t' Ht'. apply Speed; [lra|now apply Before].
Qed.

Lemma tube_within_walls : in_walls 0 ->
  (forall a b, In (a, b) walls ->
    (forall y, (each k < n, Rabs (y k - p k) <= D k) -> dot n a y <= b) \/
    (forall w, (each k < n, Rabs (w k - F0 k) <= variation k) -> dot n a w < 0)) ->
  forall t, 0 <= t <= last -> in_walls t /\ in_tube t.
Proof.
  intros Inside Walls. assert (Always : forall t, 0 <= t <= last -> in_walls t).
  2: { intros t Ht. split; [now apply Always|].
       apply tube_while_in_walls; [assumption|]. intros t' Ht'. apply Always. lra. }
  apply (time_induction (fun t => in_walls t)).
  - intros t Ht Before a b Wall. destruct (Req_dec t 0) as [->|Later]; [auto|].
    apply (below_in_the_limit (fun t => dot n a (x t)) 0);
      [apply (slopes_dot _ _ _ _ _ Moves)|lra|auto].
  - intros t Ht Upto.
    assert (Tube : in_tube t) by (apply tube_while_in_walls; [lra|intros t' Ht'; apply Upto; lra]).
    assert (Now := Upto t ltac:(lra)).
    apply just_after_weaken with (fun t' => forall w, In w walls -> dot n (fst w) (x t') <= snd w);
      [|intros t' _ All a b Wall; apply (All _ Wall)].
    apply (just_after_all t walls (fun w t' => dot n (fst w) (x t') <= snd w)). intros [a b] Wall.
    cbn [fst snd]. destruct (Walls a b Wall) as [Holds|Recedes].
    + apply just_after_weaken with (fun t' => in_tube t').
      * apply (just_after_each t n (fun k t => Rabs (x t k - p k) < D k)). intros k Hk.
        apply (stays_near (fun t => x t k)); [exact (proj1 (Moves k Hk))|auto].
      * intros t' _ Near. apply Holds. intros k Hk. now apply Rlt_le, Near.
    + eapply just_after_weaken.
      * apply (falls_just_after _ t _ (proj2 (slopes_dot n a _ _ _ Moves) t Ht)).
        now apply Recedes, Speed.
      * intros t' _ Lower. specialize (Now a b Wall). cbv beta in Lower. lra.
Qed.

End WithinWalls.

(** ** The series *)

Definition monomial (k : nat) (t : R) := t ^ k / INR (fact k).

Lemma slopes_monomial k t0 t1 : slopes (monomial (S k)) (monomial k) t0 t1.
Proof.
  apply slopes_of_derive. intros t. unfold monomial.
  replace (t ^ k / INR (fact k)) with (INR (S k) * 1 * t ^ k * / INR (fact (S k))).
  - apply (is_derive_scal_l (fun t => t ^ S k) t _ (/ INR (fact (S k)))).
    apply (is_derive_pow (fun t => t) (S k) t 1), (is_derive_id t).
  - rewrite fact_simpl, mult_INR. field. split; [apply INR_fact_neq_0|now apply not_0_INR].
Qed.

Lemma slopes_sum count (f v : nat -> R -> R) t0 t1 : (each k < count, slopes (f k) (v k) t0 t1) ->
  slopes (fun t => \sum_(k < count) f k t) (fun t => \sum_(k < count) v k t) t0 t1.
Proof.
  induction count as [|count IH]; intros All; cbn [sum]; [|apply slopes_add; auto].
  eapply slopes_eq; [apply (slopes_line 0 0)|..]; intros; cbv beta; ring.
Qed.

Lemma sum_from_first count (f : vector) : sum (S count) f = f O + \sum_(k < count) f (S k).
Proof. induction count as [|count IH]; cbn [sum] in *; lra. Qed.

Lemma dot_with_mixture n count a (x : matrix) (c : vector) :
  dot n a (fun i => \sum_(k < count) x k i * c k) = \sum_(k < count) dot n a (x k) * c k.
Proof.
  unfold dot. rewrite (sum_same n _ (fun i => \sum_(k < count) a i * (x k i * c k)))
    by (intros; now rewrite sum_scale).
  rewrite sum_swap. apply sum_same. intros k _. rewrite <- sum_scale_right.
  apply sum_same. intros. ring.
Qed.

Section OfAMatrix.
Variables (n : nat) (M : matrix).
Notation power k w := (Nat.iter k (times n M) w).

(** Picard's iteration for dy/dt = w + M y with y(0) = 0, from the first guess t * last. *)
Definition picard (terms : nat) (w last : vector) (t : R) : vector := fun i =>
  \sum_(k < terms) power k w i * monomial (S k) t + power terms last i * monomial (S terms) t.

Lemma picard_at_0 terms w last i : picard terms w last 0 i = 0.
Proof. unfold picard, monomial, Rdiv. rewrite sum_zero; intros; cbn [pow]; ring. Qed.

Lemma picard_at_1 terms w last i : picard terms w last 1 i
  = \sum_(k < terms) power k w i / INR (fact (S k)) + power terms last i / INR (fact (S terms)).
Proof.
  unfold picard, monomial, Rdiv. rewrite pow1, Rmult_1_l. f_equal. apply sum_same. intros.
  now rewrite pow1, Rmult_1_l.
Qed.

Lemma slopes_picard terms w last i t0 t1 : slopes (fun t => picard (S terms) w last t i)
  (fun t => w i + dot n (M i) (picard terms w last t)) t0 t1.
Proof.
  eapply slopes_eq; [apply slopes_add; [apply slopes_sum; intros k _|]; apply slopes_scale,
    slopes_monomial|reflexivity|].
  intros t. cbv beta. rewrite sum_from_first, Rplus_assoc.
  f_equal; [unfold monomial; simpl; field|].
  rewrite (dot_same n _ _ ((fun i => \sum_(k < terms) power k w i * monomial (S k) t)
    +v scaled (monomial (S terms) t) (power terms last))).
  - rewrite dot_add, dot_scaled, dot_with_mixture, (Rmult_comm (monomial _ _)). reflexivity.
  - intros k _. unfold picard, add, scaled. ring.
Qed.

Lemma power_of_zero k i : power k (fun _ => 0) i = 0.
Proof.
  revert i. induction k as [|k IH]; intros i; [reflexivity|]. apply (sum_zero n). intros j _.
  apply Rmult_eq_0_compat_l, IH.
Qed.

(** Horner's rule: w + M (w + M (... last) / (from + 1)) / from. *)
Fixpoint horner (terms from : nat) (w last : vector) : vector :=
  match terms with
  | O => last
  | S k => fun i => w i + dot n (M i) (horner k (S from) w last) / INR from
  end.

Lemma horner_is_series terms w last : forall j i, horner terms (S (S j)) w last i / INR (fact (S j))
  = \sum_(k < terms) power k w i / INR (fact (S (k + j)))
    + power terms last i / INR (fact (S (terms + j))).
Proof.
  induction terms as [|terms IH]; intros j i; [symmetry; apply Rplus_0_l|].
  rewrite sum_from_first, Rplus_assoc. cbn [horner]. rewrite Rdiv_plus_distr. f_equal.
  transitivity (dot n (M i) (scaled (/ INR (fact (S (S j)))) (horner terms (S (S (S j))) w last))).
  - rewrite dot_scaled, (fact_simpl (S j)), mult_INR. field.
    split; auto using INR_fact_neq_0, not_0_INR.
  - rewrite (dot_same n _ _ ((fun i => \sum_(k < terms) power k w i * / INR (fact (S (S k + j))))
      +v scaled (/ INR (fact (S (S terms + j)))) (power terms last))).
    + rewrite dot_add, dot_scaled, dot_with_mixture, (Rmult_comm (/ _)). reflexivity.
    + intros l _. unfold add, scaled. rewrite !(Rmult_comm (/ _)), Nat.add_succ_comm.
      etransitivity; [apply IH|]. f_equal. apply sum_same. intros k _.
      now rewrite Nat.add_succ_comm.
Qed.

Lemma horner_from_two terms w last i : horner terms 2 w last i
  = \sum_(k < terms) power k w i / INR (fact (S k)) + power terms last i / INR (fact (S terms)).
Proof.
  rewrite <- (Rdiv_1 (horner _ _ _ _ _)). etransitivity; [apply (horner_is_series terms w last 0)|].
  rewrite Nat.add_0_r. f_equal. apply sum_same. intros k _. now rewrite Nat.add_0_r.
Qed.

End OfAMatrix.

Theorem slice_theorem : slice_statement.
Proof.
  intros n terms x v A v0 rho speed power absolute series Moves Bounds.
  assert (Error : forall t, 0 <= t <= 1 -> each i < n,
    Rabs (x t i - x 0 i - picard n A terms v0 (fun _ => 0) t i)
      <= picard n absolute terms rho speed t i).
  2: { intros i Hi. specialize (Error 1 ltac:(lra) i Hi).
       rewrite !picard_at_1, power_of_zero in Error. unfold Rdiv at 2 in Error.
       now rewrite Rmult_0_l, Rplus_0_r in Error. }
  clear series. induction terms as [|terms IH]; intros t Ht i Hi.
  all: assert (Slopes := slopes_part _ _ 0 1 0 t (Moves i Hi) ltac:(lra) ltac:(lra)).
  - lapply (changes_at_most _ _ _ _ 0 t (proj1 Ht) Slopes (slopes_line 0 (speed i) 0 t)).
    + unfold picard, monomial. simpl. rewrite !Rabs_le_between. lra.
    + intros t' Ht'. apply Bounds; [lra|assumption].
  - lapply (changes_at_most _ _ _ _ 0 t (proj1 Ht)
      (slopes_sub _ _ _ _ _ _ Slopes (slopes_picard n A terms v0 (fun _ => 0) i 0 t))
      (slopes_picard n absolute terms rho speed i 0 t)).
    + rewrite !picard_at_0, !Rabs_le_between. lra.
    + intros t' Ht'. destruct (Bounds t' ltac:(lra) i Hi) as [_ Near].
      pose proof (dot_in_box n (A i) (x t' -v x 0 -v picard n A terms v0 (fun _ => 0) t') _
        (IH t' ltac:(lra))) as Carried.
      rewrite dot_sub in Carried. unfold add, times in Near. unfold absolute at 1.
      rewrite Rabs_le_between in *. lra.
Qed.
