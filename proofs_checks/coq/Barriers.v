(** A motion keeps within moving half-spaces, even where its speed across them is 0. *)

From Reachcert Require Import Statements Vectors Calculus.
From Coq Require Import Lra Lia.

(** For all small errors e, a property holds with a slack of some multiple of e. *)
Definition up_to_first_order (P : R -> R -> Prop) :=
  exists K, just_after 0 (fun e => forall slack, K * e <= slack -> P e slack).

Lemma up_to_first_order_all {I : Type} (family : list I) (P : I -> R -> R -> Prop) :
  (forall i, In i family -> up_to_first_order (P i)) ->
  up_to_first_order (fun e slack => forall i, In i family -> P i e slack).
Proof.
  induction family as [|j rest IH]; intros A; [exists 0, 1; split; [lra|easy]|].
  destruct (A j) as [K J]; [now left|]. destruct IH as [K' O]; [auto with datatypes|].
  exists (Rmax K K'). eapply just_after_weaken; [apply (just_after_and _ _ _ J O)|].
  pose proof (Rmax_l K K'). pose proof (Rmax_r K K').
  intros e He [Here Others] slack L i [<-|Hi]; [apply Here|apply Others]; assumption || nra.
Qed.

(** The half-space a.x <= b + speed * (t - t0). Its unit measures how far a point is outside. *)
Record limit := Limit { limit_normal : vector; limit_offset : R; limit_speed : R; limit_unit : R }.

Section Limits.
Variables (n : nat) (x v : R -> vector) (last t0 t1 : R) (family : list limit).
Hypothesis Moves : has_velocity n x v last.
Hypothesis Times : 0 <= t0 /\ t1 <= last.

Definition excess (l : limit) (t : R) :=
  dot n (limit_normal l) (x t) - limit_offset l - limit_speed l * (t - t0).

(** The proof compares each excess with an exponential that begins as small as we like. *)
Lemma keeps_limits :
  (forall l, In l family -> 0 < limit_unit l /\ excess l t0 <= 0) ->
  (forall l, In l family -> up_to_first_order (fun e slack => forall t, t0 <= t < t1 ->
    (forall l', In l' family -> excess l' t <= e * limit_unit l') ->
    excess l t = e * limit_unit l ->
    dot n (limit_normal l) (v t) <= limit_speed l + slack * limit_unit l)) ->
  forall t l, t0 <= t <= t1 -> In l family -> excess l t <= 0.
Proof.
  intros Start (K & delta & Delta & Speeds)%up_to_first_order_all t l Ht Hl.
  assert (Small : forall eps, 0 < eps < delta -> excess l t <= eps * limit_unit l).
  { intros eps Eps. set (growth := Rabs K + 1). set (e t := eps * exp (growth * (t - t1))).
    assert (Growth : K < growth /\ 0 < growth) by (unfold growth; split; by_signs).
    assert (E : forall t, t <= t1 -> 0 < e t <= eps).
    { intros t' L. pose proof (exp_pos (growth * (t' - t1))).
      assert (exp (growth * (t' - t1)) <= 1); [|unfold e; nra].
      rewrite <- exp_0. apply Rnot_lt_le. intros G%exp_lt_inv. nra. }
    assert (excess l t - limit_unit l * e t <= 0);
      [|destruct (Start l Hl); specialize (E t (proj2 Ht)); nra].
    apply (strict_barrier family (fun l t => excess l t - limit_unit l * e t)
      (fun l t => dot n (limit_normal l) (v t) - limit_speed l - limit_unit l * (growth * e t))
      t0 t1);
      [| |assumption..].
    - intros k Hk. destruct (Start k Hk). split; [|specialize (E t0 ltac:(lra)); nra].
      apply slopes_sub; [apply slopes_sub|apply slopes_scale].
      + eapply slopes_eq; [apply slopes_sub; [|apply (slopes_line (limit_offset k) 0)]|..].
        * apply (slopes_part _ _ _ _ _ _ (slopes_dot n (limit_normal k) _ _ _ Moves)); apply Times.
        * intros. cbv beta. ring.
        * intros. cbv beta. ring.
      + apply slopes_of_derive. intros t'. auto_derive; [exact I|ring].
      + apply slopes_of_derive. intros t'. unfold e. auto_derive; [exact I|unfold Rminus; ring].
    - intros k t' Hk Ht' Others Here. destruct (Start k Hk) as [Unit _].
      specialize (E t' ltac:(lra)).
      assert (dot n (limit_normal k) (v t') <= limit_speed k + K * e t' * limit_unit k).
      + apply (Speeds (e t')); try assumption; try lra. intros l' L%Others. lra.
      + assert (0 < limit_unit k * e t') by nra. nra. }
  destruct (Start l Hl) as [Unit _]. apply Rnot_lt_le. intros Positive.
  set (ratio := excess l t / limit_unit l).
  assert (0 < ratio) by now apply Rdiv_lt_0_compat.
  assert (ratio * limit_unit l = excess l t) by (unfold ratio; field; lra).
  pose proof (Rmin_l ratio delta). pose proof (Rmin_r ratio delta).
  pose proof (Rmin_pos ratio delta).
  specialize (Small (Rmin ratio delta / 2) ltac:(lra)). nra.
Qed.
End Limits.
