(** The remainder and the refutation are not vacuous: the plant of ExampleMotions.v meets their
    hypotheses. *)

From Reachcert Require Import Statements Vectors Calculus Remainders DualChecks ExampleMotions.
From Coq Require Import Lra Lia.

(** ** The remainder, at order 1 *)

Definition cart_f (x : vector) := xy 0 (0.3 * x 0%nat ^ 2).
Definition cart_g (x : vector) : matrix := axis.
Definition cart_Df (x : vector) : matrix := fun i => xy (xy 0 (0.6 * x 0%nat) i) 0.

Lemma cart_is_control_affine x u :
  same 2 (cart x u) (control_affine cart_setting cart_f cart_g x u).
Proof. unfold same. apply on_both_axes; to_reals; lra. Qed.

Lemma cart_has_jacobian P : has_jacobian cart_setting P cart_f cart_Df.
Proof.
  intros x y t _ _ _ path.
  apply on_both_axes; unfold cart_f, path, xy; auto_derive; try exact I; to_reals; lra.
Qed.

Lemma cart_model_has_no_negative_bound : has_no_negative_bound cart_model.
Proof.
  do 5 (split; [to_reals; lra|]).
  intros [|[|[|i]]] [|[|j]] [|[|k]]; to_reals; lra.
Qed.

Theorem example_remainder :
  fits cart_setting (control_affine cart_setting cart_f cart_g) cart_model.
Proof.
  apply model_remainder.
  - exact cart_model_has_no_negative_bound.
  - intros r [<-|[<-|[<-|[<-|[]]]]]; to_reals; lra.
  - reflexivity.
  - apply on_both_axes; apply Rabs_le; to_reals; lra.
  - intros [|[|i]] Hi; [| |cbn in Hi; lia]; apply on_both_axes; apply Rabs_le; to_reals; lra.
  - intros x u _.
    apply within_a_box; [|apply on_both_axes; apply Rabs_le]; to_reals; lra.
  - right. exists cart_Df. split; [apply cart_has_jacobian|]. split.
    + intros [|[|i]] Hi; [| |cbn in Hi; lia]; apply on_both_axes; apply Rabs_le; to_reals; lra.
    + intros x v _. apply within_a_box; [to_reals; lra|].
      assert (Size : Rabs ((x 0%nat - 0 / 1) * v 0%nat) <= Rabs (x 0%nat - 0 / 1) * Rabs (v 0%nat))
        by (rewrite Rabs_mult; lra).
      apply Rabs_le_between in Size. apply on_both_axes; apply Rabs_le; to_reals; lra.
Qed.

(** ** A refutation *)

(** Out of [2.7, 3] x [0, 1] at the bottom. At the corner (2.7, 0), 0.3 x0^2 outweighs any u1. *)
Definition cart_refutation := {|
  attempt := {|
    region := [Row [1; 0] 3; Row [-1; 0] (-2.7); Row [0; 1] 1; Row [0; -1] 0]; exits := [3%nat];
    corners := [[2.7; 0]; [3; 0]; [2.7; 1]; [3; 1]]; corner_inputs := [];
    models := [{|
      scope := domain cart_setting; point := [2.7; 0]; anchor := []; growth := growth cart_model;
      drift := [0; 2.187]; slope := [[0; 0]; [1.62; 0]]; gain := gain cart_model;
      drift_error := []; slope_error := []; gain_error := [] |}];
    time_bound := 0; heading := [0; -1]; pairs := [] |};
  vertex := 0; duals := [[0; 1]] |}%number.

Lemma cart_fits_refutation :
  List.Forall (fits cart_setting cart) (models (attempt cart_refutation)).
Proof.
  constructor; [|constructor]. intros x u u' _ d.
  split; (apply within_a_box; [to_reals; lra|]); apply on_both_axes; apply Rabs_le; to_reals;
    try lra.
  pose proof (Rsqr_abs (x 0%nat - 27 / (10 * 1))) as Size.
  pose proof (Rle_0_sqr (x 0%nat - 2.7)). unfold Rsqr in *. lra.
Qed.

(** From that corner, the input pushes down as hard as it may, and yet the state rises. *)
Definition rising_motion := cart_motion (fun t => xy 2.7 (0.197 * t)) (fun _ => xy 0 (-2)).

Lemma rising_motion_solves : solves cart_setting cart rising_motion.
Proof.
  apply cart_motion_solves, on_both_axes; apply slopes_of_derive; intros t;
    unfold xy; auto_derive; try exact I; to_reals; lra.
Qed.

Theorem example_refutation :
  dot 2 (heading (attempt cart_refutation)) (velocity cart rising_motion 0) <= 0.
Proof.
  assert (Claim : refuted_claim cart_setting cart_refutation)
    by now apply check_refutation_sound; vm_compute.
  destruct Claim as (_ & _ & Fails).
  apply (proj2 (Fails cart cart_fits_refutation) rising_motion rising_motion_solves).
  - to_reals. lra.
  - unfold same. apply on_both_axes; to_reals; lra.
  - split; [unfold in_box; apply on_both_axes; to_reals; lra|]. split; [intros r []|now left].
  - intros t r Time (k & NoExit & Wall%nth_error_In). to_reals in Time.
    destruct Wall as [<-|[<-|[<-|[<-|[]]]]]; to_reals; lra.
Qed.
