(** Slopes from the right, and induction over time. *)

From Reachcert Require Import Statements Vectors.
From Coq Require Import Lra Lia Classical.

(** ** Just after a time *)

Definition just_after (t : R) (P : R -> Prop) :=
  exists delta, 0 < delta /\ forall t', t < t' < t + delta -> P t'.

Lemma just_after_and t (P Q : R -> Prop) :
  just_after t P -> just_after t Q -> just_after t (fun t' => P t' /\ Q t').
Proof.
  intros (a & Ha & A) (b & Hb & B). exists (Rmin a b). split; [now apply Rmin_pos|].
  intros t' Ht. pose proof (Rmin_l a b). pose proof (Rmin_r a b). split; [apply A|apply B]; lra.
Qed.

Lemma just_after_weaken t (P Q : R -> Prop) :
  just_after t P -> (forall t', t < t' -> P t' -> Q t') -> just_after t Q.
Proof. intros (a & Ha & A) W. exists a. split; [assumption|]. intros t' Ht. apply W, A; lra. Qed.

Lemma just_after_all {I : Type} t (family : list I) (P : I -> R -> Prop) :
  (forall i, In i family -> just_after t (P i)) ->
  just_after t (fun t' => forall i, In i family -> P i t').
Proof.
  induction family as [|j rest IH]; intros A; [exists 1; split; [lra|easy]|].
  eapply just_after_weaken; [apply just_after_and; [apply (A j)|apply IH]; auto with datatypes|].
  intros t' _ [J O] i [<-|Hi]; auto.
Qed.

Lemma just_after_each t n (P : nat -> R -> Prop) :
  (each k < n, just_after t (P k)) -> just_after t (fun t' => each k < n, P k t').
Proof.
  intros A. eapply just_after_weaken; [apply (just_after_all t (seq 0 n) P)|].
  - intros k Hk%in_seq. apply A. lia.
  - intros t' _ B k Hk. apply B, in_seq. lia.
Qed.

(** ** Continuity *)

Definition unbroken (f : R -> R) := forall t, continuous f t.

Lemma unbroken_near f t eps : unbroken f -> 0 < eps ->
  exists delta, 0 < delta /\ forall t', Rabs (t' - t) < delta -> Rabs (f t' - f t) < eps.
Proof.
  intros C P. destruct (proj1 (filterlim_locally _ _) (C t) (mkposreal _ P)) as [delta D].
  exists delta. split; [apply cond_pos|]. exact D.
Qed.

Lemma stays_below f t b : unbroken f -> f t < b -> just_after t (fun t' => f t' < b).
Proof.
  intros C L. destruct (unbroken_near f t (b - f t) C) as (delta & P & D); [lra|].
  exists delta. split; [assumption|]. intros t' Ht.
  assert (N : Rabs (f t' - f t) < b - f t) by (apply D, Rabs_def1; lra). apply Rabs_def2 in N. lra.
Qed.

Lemma below_in_the_limit f t0 t b :
  unbroken f -> t0 < t -> (forall t', t0 <= t' < t -> f t' <= b) -> f t <= b.
Proof.
  intros C L B. apply Rnot_lt_le. intros G.
  destruct (unbroken_near f t (f t - b) C) as (delta & P & D); [lra|].
  set (t' := Rmax t0 (t - delta / 2)).
  assert (t0 <= t' < t /\ t - delta < t') as [Ht Hd]
    by (unfold t', Rmax; destruct (Rle_dec _ _); lra).
  assert (N : Rabs (f t' - f t) < f t - b) by (apply D, Rabs_def1; lra).
  apply Rabs_def2 in N. specialize (B t' Ht). lra.
Qed.

Lemma unbroken_const c : unbroken (fun _ => c).
Proof. intros t. apply continuous_const. Qed.

Lemma unbroken_id : unbroken (fun t => t).
Proof. intros t. apply continuous_id. Qed.

Lemma unbroken_add f g : unbroken f -> unbroken g -> unbroken (fun t => f t + g t).
Proof. intros F G t. now apply (continuous_plus f g). Qed.

Lemma unbroken_mul f g : unbroken f -> unbroken g -> unbroken (fun t => f t * g t).
Proof. intros F G t. now apply (continuous_mult f g). Qed.

(** ** Slopes *)

Lemma right_slope_near f t v : right_slope f t v <->
  forall eps, 0 < eps -> just_after t (fun t' => Rabs (f t' - f t - v * (t' - t)) < eps * (t' - t)).
Proof.
  assert (Q : forall h eps, 0 < h ->
    Rabs ((f (t + h) - f t) / h - v) < eps <-> Rabs (f (t + h) - f t - v * h) < eps * h).
  { intros h eps Hh. replace ((f (t + h) - f t) / h - v) with ((f (t + h) - f t - v * h) / h)
      by (field; lra).
    rewrite Rabs_div, (Rabs_pos_eq h) by lra. now apply Rlt_div_l. }
  unfold right_slope. rewrite filterlim_locally. split.
  - intros L eps P. destruct (L (mkposreal _ P)) as [delta D]. exists delta.
    split; [apply cond_pos|]. intros t' Ht. replace t' with (t + (t' - t)) at 1 by ring.
    apply Q; [lra|]. apply D; [|lra]. change (Rabs (t' - t - 0) < delta). apply Rabs_def1; lra.
  - intros L eps. destruct (L eps (cond_pos eps)) as (delta & P & D). exists (mkposreal _ P).
    intros h B Hh. change R in h. change (Rabs (h - 0) < delta) in B. apply Rabs_def2 in B.
    apply Q; [assumption|].
    specialize (D (t + h)). replace (t + h - t) with h in D by ring. apply D. lra.
Qed.

Lemma right_slope_of_derive f t v : is_derive f t v -> right_slope f t v.
Proof.
  intros D%is_derive_Reals. apply filterlim_locally. intros eps.
  destruct (D eps (cond_pos eps)) as [delta N]. exists delta. intros h B Hh.
  change (Rabs (h - 0) < delta) in B. rewrite Rminus_0_r in B. apply N; lra.
Qed.

Lemma right_slope_eq f g t v w : right_slope f t v -> (forall t, f t = g t) -> v = w ->
  right_slope g t w.
Proof. intros S E <-. eapply filterlim_ext; [|exact S]. intros h. cbv beta. now rewrite !E. Qed.

Lemma right_slope_add f g t v w :
  right_slope f t v -> right_slope g t w -> right_slope (fun t => f t + g t) t (v + w).
Proof.
  rewrite !right_slope_near. intros F G eps P.
  eapply just_after_weaken; [apply just_after_and; [apply (F (eps / 2))|apply (G (eps / 2))]; lra|].
  intros t' _ [A%Rabs_def2 B%Rabs_def2]. apply Rabs_def1; lra.
Qed.

Lemma right_slope_scale c f t v : right_slope f t v -> right_slope (fun t => c * f t) t (c * v).
Proof.
  intros F. apply (filterlim_ext (fun h => c * ((f (t + h) - f t) / h)));
    [intros; unfold Rdiv; ring|].
  eapply filterlim_comp; [exact F|apply (filterlim_scal_r c v)].
Qed.

Lemma falls_just_after f t v : right_slope f t v -> v < 0 -> just_after t (fun t' => f t' < f t).
Proof.
  intros S N. eapply just_after_weaken; [apply (proj1 (right_slope_near f t v) S (- v)); lra|].
  intros t' _ A%Rabs_def2. lra.
Qed.

(** ** A function together with its slope on [t0, t1) *)

Definition slopes (f v : R -> R) (t0 t1 : R) :=
  unbroken f /\ forall t, t0 <= t < t1 -> right_slope f t (v t).

Lemma slopes_eq f g v w t0 t1 :
  slopes f v t0 t1 -> (forall t, f t = g t) -> (forall t, v t = w t) -> slopes g w t0 t1.
Proof.
  intros [C S] E V. split.
  - intros t. apply (continuous_ext f); auto.
  - intros t Ht. apply (right_slope_eq f g t (v t)); auto.
Qed.

Lemma slopes_part f v t0 t1 t0' t1' : slopes f v t0 t1 -> t0 <= t0' -> t1' <= t1 ->
  slopes f v t0' t1'.
Proof. intros [C S] A B. split; [assumption|]. intros t Ht. apply S. lra. Qed.

Lemma slopes_of_derive f v t0 t1 : (forall t, is_derive f t (v t)) -> slopes f v t0 t1.
Proof.
  intros D. split; [|intros; now apply right_slope_of_derive].
  intros t. apply (ex_derive_continuous f). eexists. apply D.
Qed.

Lemma slopes_line a b t0 t1 : slopes (fun t => a + b * t) (fun _ => b) t0 t1.
Proof. apply slopes_of_derive. intros t. auto_derive; [exact I|ring]. Qed.

Lemma slopes_add f g v w t0 t1 :
  slopes f v t0 t1 -> slopes g w t0 t1 -> slopes (fun t => f t + g t) (fun t => v t + w t) t0 t1.
Proof.
  intros [C S] [C' S']. split; [now apply unbroken_add|]. intros. apply right_slope_add; auto.
Qed.

Lemma slopes_scale c f v t0 t1 : slopes f v t0 t1 ->
  slopes (fun t => c * f t) (fun t => c * v t) t0 t1.
Proof.
  intros [C S]. split; [apply unbroken_mul; [apply unbroken_const|assumption]|].
  intros. apply right_slope_scale; auto.
Qed.

Lemma slopes_sub f g v w t0 t1 :
  slopes f v t0 t1 -> slopes g w t0 t1 -> slopes (fun t => f t - g t) (fun t => v t - w t) t0 t1.
Proof.
  intros F G. eapply slopes_eq; [apply (slopes_add _ _ _ _ _ _ F (slopes_scale (-1) _ _ _ _ G))|..];
    intros; cbv beta; ring.
Qed.

Lemma slopes_dot n a x v last :
  has_velocity n x v last -> slopes (fun t => dot n a (x t)) (fun t => dot n a (v t)) 0 last.
Proof.
  induction n as [|n IH]; intros M.
  - eapply slopes_eq; [apply (slopes_line 0 0)|..]; intros; unfold dot; simpl; ring.
  - apply slopes_add; [apply IH; intros i Hi; apply M; lia|]. apply slopes_scale, (M n). lia.
Qed.

(** ** Induction over time *)

Lemma time_induction (P : R -> Prop) t0 t1 :
  (forall t, t0 <= t <= t1 -> (forall t', t0 <= t' < t -> P t') -> P t) ->
  (forall t, t0 <= t < t1 -> (forall t', t0 <= t' <= t -> P t') -> just_after t P) ->
  forall t, t0 <= t <= t1 -> P t.
Proof.
  intros Limit Onward goal Hgoal.
  set (good t := t0 <= t <= t1 /\ forall t', t0 <= t' < t -> P t').
  assert (G0 : good t0) by (split; intros; lra).
  destruct (completeness good) as [top [Upper Least]];
    [exists t1; intros t G; apply G|now exists t0|].
  assert (Htop : t0 <= top <= t1) by (split; [now apply Upper|apply Least; intros t G; apply G]).
  assert (Before : forall t, t0 <= t < top -> P t).
  { intros t Ht. apply NNPP. intros N. assert (top <= t); [|lra].
    apply Least. intros t' [_ G]. apply Rnot_lt_le. intros L. apply N, G. lra. }
  assert (Upto : forall t, t0 <= t <= top -> P t).
  { intros t Ht. apply Limit; [lra|]. intros t' Ht'. apply Before. lra. }
  destruct (Rle_lt_dec t1 top) as [L|L]; [apply Upto; lra|].
  destruct (Onward top) as (delta & D & After); [lra|assumption|].
  set (further := Rmin t1 (top + delta)).
  assert (top < further <= t1 /\ further <= top + delta) as [F F']
    by (unfold further, Rmin; destruct (Rle_dec _ _); lra).
  assert (further <= top); [|lra]. apply Upper. split; [lra|]. intros t Ht.
  destruct (Rle_lt_dec t top); [apply Upto|apply After]; lra.
Qed.

(** Some functions stay at most 0, if each falls whenever it is 0 and the others are at most 0. *)
Lemma strict_barrier {I : Type} (family : list I) (f v : I -> R -> R) t0 t1 :
  (forall i, In i family -> slopes (f i) (v i) t0 t1 /\ f i t0 <= 0) ->
  (forall i t, In i family -> t0 <= t < t1 -> (forall j, In j family -> f j t <= 0) ->
    f i t = 0 -> v i t < 0) ->
  forall t, t0 <= t <= t1 -> forall i, In i family -> f i t <= 0.
Proof.
  intros Slopes Falls. apply (time_induction (fun t => forall i, In i family -> f i t <= 0)).
  - intros t Ht Before i Hi. destruct (Slopes i Hi) as [[C _] Start].
    destruct (Req_dec t t0) as [->|N]; [assumption|].
    apply (below_in_the_limit (f i) t0); [assumption|lra|auto].
  - intros t Ht Upto. apply (just_after_all t family (fun i t => f i t <= 0)). intros i Hi.
    destruct (Slopes i Hi) as [[C S] _]. assert (Now := Upto t ltac:(lra)).
    destruct (Now i Hi) as [L|E].
    + eapply just_after_weaken; [apply (stays_below (f i) t 0 C L)|]. cbv beta. intros. lra.
    + eapply just_after_weaken; [apply (falls_just_after (f i) t (v i t)); auto|].
      cbv beta. intros. lra.
Qed.

(** A function whose slope is at most c grows by at most c in a unit of time. *)
Lemma grows_at_most f v c t0 t1 : t0 <= t1 -> slopes f v t0 t1 ->
  (forall t, t0 <= t < t1 -> v t <= c) -> f t1 - f t0 <= c * (t1 - t0).
Proof.
  intros L S V. apply le_epsilon. intros eps P. set (extra := eps / (t1 - t0 + 1)).
  assert (E : 0 < extra) by (apply Rdiv_lt_0_compat; lra).
  assert (extra * (t1 - t0 + 1) = eps) by (unfold extra; field; lra).
  assert (f t1 - (f t0 - (c + extra) * t0 + (c + extra) * t1) <= 0); [|lra].
  apply (strict_barrier [tt] (fun _ t => f t - (f t0 - (c + extra) * t0 + (c + extra) * t))
    (fun _ t => v t - (c + extra)) t0 t1) with (i := tt); [| |lra|now left].
  - intros _ _. split; [apply slopes_sub; [assumption|apply slopes_line]|lra].
  - intros _ t _ Ht _ _. specialize (V t Ht). lra.
Qed.

(** If one slope bounds another in size, so does the change of its function. *)
Lemma changes_at_most f g v w t0 t1 : t0 <= t1 -> slopes f v t0 t1 -> slopes g w t0 t1 ->
  (forall t, t0 <= t < t1 -> Rabs (v t) <= w t) -> Rabs (f t1 - f t0) <= g t1 - g t0.
Proof.
  intros L F G V.
  assert (Up := grows_at_most _ _ 0 t0 t1 L (slopes_sub _ _ _ _ _ _ F G)).
  assert (Down :=
    grows_at_most _ _ 0 t0 t1 L (slopes_sub _ _ _ _ _ _ (slopes_scale (-1) _ _ _ _ F) G)).
  cbv beta in Up, Down. apply Rabs_le.
  lapply Up; [lapply Down; [lra|]|]; intros t Ht; apply V, Rabs_le_between in Ht; lra.
Qed.
