(** A dual shows that no motion leaves a corner within the walls and along the heading. *)

From Reachcert Require Import Statements Vectors Calculus Obligations.
From Coq Require Import Lra.

(** A motion that is on a wall, and goes on within it, has no speed across it. *)
Lemma no_speed_across s F z t0 (r : row) : let n := state_count s in
  solves s F z -> 0 <= t0 < until z -> dot n (normal r) (state z t0) = offset r ->
  (forall t, t0 <= t <= until z -> dot n (normal r) (state z t) <= offset r) ->
  dot n (normal r) (velocity F z t0) <= 0.
Proof.
  intros n [Moves _] Times On Within. apply Rnot_lt_le. intros Outward.
  destruct (slopes_scale (-1) _ _ _ _ (slopes_dot n (normal r) _ _ _ Moves)) as [_ Slope].
  destruct (falls_just_after _ _ _ (Slope t0 Times)) as (delta & Delta & Beyond); [lra|].
  set (t := Rmin (until z) (t0 + delta / 2)).
  assert (t0 < t < t0 + delta /\ t <= until z) as [Soon Until]
    by (unfold t, Rmin; destruct (Rle_dec _ _); lra).
  specialize (Beyond t Soon). specialize (Within t ltac:(lra)). cbv beta in Beyond. lra.
Qed.

Lemma weighted_total_nonpos {I : Type} (term : I -> R -> R) (terms : list I) :
  (forall i rest, In i terms -> rest <= 0 -> term i rest <= 0) -> fold_right term 0 terms <= 0.
Proof.
  induction terms as [|i others IH]; intros L; simpl; [lra|]. apply L; auto with datatypes.
Qed.

(** So a motion stalls at a corner if its velocity cannot lead out from there. *)
Lemma stalls_unless_it_leads_out s F mv j z : solves s F z ->
  (forall t, same (state_count s) (state z t) (corners mv j) -> allowed s (input z t) ->
    ~ leads_out s mv (corners mv j) (velocity F z t)) -> stalls s F mv j z.
Proof.
  intros Solves Never t0 Times Corner Allowed Within. apply Rnot_lt_le. intros Onward.
  apply (Never t0 Corner Allowed). split; [assumption|]. intros r Wall On.
  apply no_speed_across; auto. now rewrite (dot_same _ _ _ _ Corner).
Qed.

Theorem dual_theorem s mv : dual_statement s mv.
Proof.
  intros j F Fits Dual.
  enough (Never : forall x u d, same (state_count s) x (corners mv j) -> allowed s u ->
    bounded s d (disturbance_bound s) -> ~ leads_out s mv (corners mv j) (F x u +v d)).
  { split; [intros u d; now apply Never|]. intros z Solves.
    apply (stalls_unless_it_leads_out _ _ _ _ _ Solves). intros t Corner Allowed.
    apply (Never _ _ _ Corner Allowed), Solves. }
  intros x u d Corner (InBox & InCuts & _) Disturbance [Onward Inward].
  destruct (Dual _ InBox) as (walls & cuts & y & o & Walls & Cuts & Y & Cites & Reaches & Total).
  assert (Least : forall o a, cites (models mv) o -> reaches s o (corners mv j) ->
    expanded s o a (corners mv j) u <= dot (state_count s) a (F x u +v d)).
  { intros o' a C R%(reaches_same _ _ _ _ Corner). rewrite <- (expanded_same _ _ _ _ _ _ Corner).
    now apply (obligation_bounds_speed s F _ o' a _ _ _ Fits C R). }
  cbv zeta in Total.
  set (of_walls := fold_right _ 0 walls) in Total. set (of_cuts := fold_right _ 0 cuts) in Total.
  assert (of_walls <= 0).
  { apply weighted_total_nonpos. intros [[y' r] o'] rest (Y' & Wall & On & C & R)%Walls Rest.
    specialize (Least o' (normal r) C R). specialize (Inward r Wall On). nra. }
  assert (of_cuts <= 0).
  { apply weighted_total_nonpos. intros [y' r] rest [Y' Cut%InCuts]%Cuts Rest. nra. }
  specialize (Least o (scaled (-1) (heading mv)) Cites Reaches). rewrite dot_scaled_left in Least.
  nra.
Qed.
