(** The Boolean check of a refuted edge: the rules [dual] and [orthants]. *)

From Reachcert Require Import Statements Vectors Numbers Obligations Regions Duals.
From Reachcert Require Import ObligationChecks MoveChecks.
From Coq Require Import Lra Lia Bool FunctionalExtensionality.

(** A function of the input that separates by entry. With du = u - origin, it is
    base + slopes.du - drops.|du|. *)
Record tent := { tent_base : exact; tent_slopes : xvector; tent_drops : xvector }.

Section Tents.
Variables (m : nat) (origin : xvector).

Definition tent_at (t : tent) (u : vector) := let du := u -v vals origin in
  val (tent_base t) + dot m (vals (tent_slopes t)) du - dot m (vals (tent_drops t)) (sizes du).

Definition flat_tent := {| tent_base := 0; tent_slopes _ := 0%X; tent_drops _ := 0%X |}.

Definition add_tent (y : exact) (t rest : tent) := {|
  tent_base := y * tent_base t + tent_base rest;
  tent_slopes := memo m (fun k => y * tent_slopes t k + tent_slopes rest k)%X;
  tent_drops := memo m (fun k => y * tent_drops t k + tent_drops rest k)%X |}.

Lemma add_tent_at y t rest u : tent_at (add_tent y t rest) u = val y * tent_at t u + tent_at rest u.
Proof.
  assert (E : forall a b x, dot m (vals (fun k => y * a k + b k)%X) x
    = val y * dot m (vals a) x + dot m (vals b) x).
  { intros a b x. unfold dot, vals. rewrite <- sum_scale, <- sum_add. apply sum_same. intros k _.
    rewrite val_add, val_mul. ring. }
  unfold tent_at. cbn [add_tent tent_base tent_slopes tent_drops].
  rewrite !memo_eq, !E, val_add, val_mul. ring.
Qed.

Lemma flat_tent_at u : tent_at flat_tent u = 0.
Proof.
  unfold tent_at, dot, vals. cbn [flat_tent tent_base tent_slopes tent_drops].
  rewrite val_whole, !sum_zero; intros; ring.
Qed.

(** Each entry's term is concave, so it is least at an end of its range. *)
Definition tent_least (t : tent) (low high : xvector) :=
  let loss k x :=
    let du := (x - origin k)%X in (tent_drops t k * xabs du - tent_slopes t k * du)%X in
  (tent_base t - xsum m (fun k => xmax (loss k (low k)) (loss k (high k))))%X.

Lemma tent_least_is_below t low high (u : vector) : (each k < m, 0 <= val (tent_drops t k)) ->
  (each k < m, val (low k) <= u k <= val (high k)) -> val (tent_least t low high) <= tent_at t u.
Proof.
  intros Drops InBox. unfold tent_least, tent_at, dot. rewrite val_sub, val_sum.
  enough (\sum_(k < m) vals (tent_drops t) k * sizes (u -v vals origin) k
    - \sum_(k < m) vals (tent_slopes t) k * (u -v vals origin) k <= \sum_(k < m) val (xmax
      (tent_drops t k * xabs (low k - origin k) - tent_slopes t k * (low k - origin k))
      (tent_drops t k * xabs (high k - origin k) - tent_slopes t k * (high k - origin k)))) by lra.
  rewrite <- sum_sub. apply sum_le. intros k Hk. specialize (Drops k Hk). specialize (InBox k Hk).
  unfold sizes, sub, vals. autorewrite with values.
  revert Drops InBox. generalize (val (tent_drops t k)) (val (tent_slopes t k)) (val (origin k)).
  generalize (val (low k)) (val (high k)) (u k). intros a b x drop slope p Drop Between.
  assert (Ends : forall c, c * (x - p) <= c * (a - p) \/ c * (x - p) <= c * (b - p))
    by (intros c; destruct (Rle_dec 0 c); [right|left]; nra).
  assert (Sizes : forall d, drop * d <= drop * Rabs d /\ - drop * d <= drop * Rabs d)
    by (intros d; unfold Rabs; destruct (Rcase_abs d); nra).
  apply Rmax_Rle. destruct (Sizes (a - p)), (Sizes (b - p)). unfold Rabs at 1 3.
  destruct (Rcase_abs (x - p)); [destruct (Ends (- drop - slope))|destruct (Ends (drop - slope))];
    lra.
Qed.

(** Tests one dual on the whole box, or halves the box at 0 along its last k axes and the duals
    with it. *)
Fixpoint on_orthants {A : Type} (test : A -> xvector -> xvector -> bool) k
    (duals : list A) (low high : xvector) :=
  match duals, k with
  | [dual], _ => test dual low high
  | _, O => false
  | _, S l =>
      let from_zero i := if Nat.eqb i l then xmax (low i) 0 else low i in
      let up_to_zero i := if Nat.eqb i l then (- xmax (- high i) 0)%X else high i in
      on_orthants test l (firstn (2 ^ l) duals) from_zero high
      && on_orthants test l (skipn (2 ^ l) duals) low up_to_zero
  end.

Lemma on_orthants_sound {A : Type} (test : A -> _) (u : vector) k : forall duals low high,
  on_orthants test k duals low high = true -> (each i < m, val (low i) <= u i <= val (high i)) ->
  exists dual low high, test dual low high = true /\ each i < m, val (low i) <= u i <= val (high i).
Proof.
  induction k as [|l IH]; intros [|dual [|other rest]] low high Test InBox; try discriminate Test;
    eauto.
  all: apply andb_prop in Test as [Up Down].
  all: destruct (Rle_dec 0 (u l)); [apply (IH _ _ _ Up)|apply (IH _ _ _ Down)]; intros i Hi%InBox.
  all: destruct (Nat.eqb_spec i l) as [->|_]; [|assumption].
  all: autorewrite with values; unfold Rmax; destruct (Rle_dec _ _); lra.
Qed.
End Tents.

Section Refutation.
Variables (s : setting) (e : refutation).
Notation n := (state_count s).
Notation m := (input_count s).
Notation mv := (attempt e).

(** The expanded condition at x, with the sum of the sizes for the norm of the input. *)
Definition expanded_tent (ob : xobligation) (x : xvector) := {|
  tent_base := nominal_at ob x - error_at ob x; tent_slopes := input_slopes ob;
  tent_drops k := (per_input_size ob k + per_input_norm ob)%X |}.

Definition cut_tent (origin : xvector) (r : row) := let a := read_vector (normal r) in
  {| tent_base := xdot m a origin - read (offset r); tent_slopes := a; tent_drops _ := 0%X |}.

Lemma expanded_tent_is_below ob o a x u : describes s ob o a ->
  tent_at m (input_origin ob) (expanded_tent ob x) u <= expanded s o a (vals x) u.
Proof.
  intros [Nominal Error _ Slopes Origin InputError]. unfold tent_at, expanded.
  cbn [expanded_tent tent_base tent_slopes tent_drops].
  rewrite nominal_parts, error_parts, val_sub, Nominal, Slopes, Origin.
  specialize (Error x). specialize (InputError u _ (norm_le_sizes _ _)).
  set (du := u -v anchor (of_f o)) in *.
  replace (dot m (vals (fun k => _ + _)%X) (sizes du))
    with (val (per_input_norm ob) * (\sum_(k < m) Rabs (du k))
      + dot m (vals (per_input_size ob)) (sizes du)).
  - unfold input_nominal. fold du. lra.
  - unfold dot, vals, sizes. rewrite <- sum_scale, <- sum_add. apply sum_same. intros.
    rewrite val_add. ring.
Qed.

Lemma cut_tent_at origin r u :
  tent_at m origin (cut_tent origin r) u = dot m (normal r) u - offset r.
Proof.
  unfold tent_at. cbn [cut_tent tent_base tent_slopes tent_drops]. autorewrite with values.
  rewrite dot_sub. unfold dot at 4. rewrite sum_zero; [ring|]. intros. unfold vals.
  rewrite val_whole. ring.
Qed.

Definition add_all (tent_of : row -> tent) (terms : list (number * row)) (rest : tent) :=
  fold_right (fun '(y, r) => add_tent m (read y) (tent_of r)) rest terms.

(** The weights are those of the walls at the corner, of progress, and of the input set's cuts. *)
Definition check_dual (walls : list row) (along : xvector -> tent) origin (dual : numbers)
    (low high : xvector) :=
  let y := read_vector dual (length walls) in
  let of_cuts :=
    add_all (cut_tent origin) (combine (skipn (S (length walls)) dual) (input_cuts s)) flat_tent in
  let of_walls := add_all (fun r => along (read_vector (normal r))) (combine dual walls) of_cuts in
  let total := add_tent m y (along (backward s mv)) of_walls in
  let least := tent_least m origin total low high in
  forallb is_nonneg dual && (existsb (fun k => high k <? low k)%X (seq 0 m)
    || all_below m (fun k => 0 <=? tent_drops total k)%X
      && ((0 <? least) || (0 <=? least) && (0 <? y))%X).

Definition check_duals :=
  let x := read_matrix (corners mv) (vertex e) in
  let walls := filter (fun r => xdot n (read_vector (normal r)) x =? read (offset r))%X
    (map snd (walls_of mv)) in
  check_models s mv && (vertex e <? length (corners mv))%nat
  && ((length (duals e) =? 1) || (length (duals e) =? 2 ^ m))%nat
  && with_obligations s mv (map read_model (models mv)) (length (region mv)) (fun make =>
    let origin := input_origin (make [x] (backward s mv)) in
    on_orthants (check_dual walls (fun a => expanded_tent (make [x] a) x) origin) m (duals e)
      (read_vector (lower (input_box s))) (read_vector (upper (input_box s)))).

Lemma add_all_is_below {I : Type} origin u tent_of (term_of : number * row -> I)
    (step : I -> R -> R) terms rest :
  (forall y r total, In (y, r) terms -> value y * tent_at m origin (tent_of r) u + total
    <= step (term_of (y, r)) total) ->
  tent_at m origin (add_all tent_of terms rest) u
    <= fold_right step 0 (map term_of terms) + tent_at m origin rest u.
Proof.
  induction terms as [|[y r] others IH]; intros Below; cbn [add_all fold_right map]; [lra|].
  fold (add_all tent_of others rest). rewrite add_tent_at, val_read.
  specialize (IH (fun y r total Hi => Below y r total (or_intror Hi))).
  specialize (Below y r (fold_right step 0 (map term_of others)) (or_introl eq_refl)). lra.
Qed.

Lemma check_duals_sound F :
  check_duals = true -> List.Forall (fits s F) (models mv) -> fails_at s F mv (vertex e).
Proof.
  unfold check_duals. set (x := read_matrix _ _). set (walls := filter _ _).
  intros [[[Models Vertex%Nat.ltb_lt]%andb_prop _]%andb_prop Test]%andb_prop Fits.
  apply (with_obligations_sound _ _ _ _ Models) in Test as (make & Honest & Test).
  destruct (Honest [x]) as (o & Cites & Describes & Reaches).
  specialize (Reaches _ Vertex (or_introl eq_refl)).
  set (origin := input_origin _) in Test. apply (dual_theorem s mv (vertex e) F Fits).
  intros u InBox.
  assert (Below : forall a, tent_at m origin (expanded_tent (make [x] a) x) u
    <= expanded s o (vals a) (corners mv (vertex e)) u).
  { intros a. rewrite <- vals_read_matrix.
    eapply Rle_trans; [|apply expanded_tent_is_below, (Describes a)].
    unfold tent_at, origin. rewrite !(input_origin_is _ _ _ _ (Describes _)). apply Rle_refl. }
  apply (on_orthants_sound m _ u) in Test
    as (dual & low & high & [Signs Test]%andb_prop & InOrthant);
    [|intros k Hk; autorewrite with values; now apply InBox].
  assert (Weights : forall y, In y dual -> 0 <= y)
    by (intros y Hy; apply is_nonneg_sound; revert y Hy; now apply forallb_forall).
  apply orb_prop in Test as [(k & [_ Hk%InOrthant]%in_seq & Empty%xltb_sound)%existsb_exists|
    [Drops Least]%andb_prop]; [lra|].
  set (cuts := combine (skipn _ dual) _) in *. set (y := dual (length walls)).
  assert (Y : 0 <= y) by now apply is_nonneg_sound, forallb_nth.
  assert (Cuts : forall y r, In (y, r) cuts -> 0 <= y /\ In r (input_cuts s)).
  { intros y' r Term. split; [|now apply in_combine_r in Term]. apply in_combine_l in Term.
    apply Weights. rewrite <- (firstn_skipn (S (length walls)) dual). apply in_or_app. now right. }
  exists (map (fun '(y, r) => (value y, r, o)) (combine dual walls)),
    (map (fun '(y, r) => (value y, r)) cuts), y, o.
  split; [|split; [|do 3 (split; [assumption|])]].
  - intros y' r o' ([y'' r'] & [= <- <- <-] & Term)%in_map_iff.
    pose proof (in_combine_r _ _ _ _ Term)
      as [([k wall] & <- & Wall)%in_map_iff On%xeqb_sound]%filter_In.
    unfold x in On. autorewrite with values in On. rewrite in_walls. apply in_combine_l in Term.
    split; [auto|]. split; [now exists k|auto].
  - intros y' r ([y'' r'] & [= <- <-] & Term)%in_map_iff. now apply Cuts.
  - intros total. set (tent := add_tent _ _ _ _) in *.
    assert (Total : val (tent_least m origin tent low high) <= total).
    { eapply Rle_trans; [apply tent_least_is_below; [|exact InOrthant]|].
      { intros k Hk. rewrite <- val_whole. now apply xleb_sound, (all_below_sound _ _ Drops). }
      unfold tent, total. rewrite add_tent_at, val_read_vector, Rplus_assoc. apply Rplus_le_compat.
      { rewrite <- (vals_backward s). now apply Rmult_le_compat_l. }
      eapply Rle_trans; [|apply Rplus_le_compat_l]; [apply add_all_is_below|].
      - intros y' r rest Term%in_combine_l%Weights. rewrite <- vals_read_vector.
        now apply Rplus_le_compat_r, Rmult_le_compat_l.
      - rewrite <- Rplus_0_r. eapply Rle_trans;
          [|apply Rplus_le_compat_l, Req_le, (flat_tent_at m origin u)]. apply add_all_is_below.
        intros y' r rest _. rewrite cut_tent_at. apply Rle_refl. }
    apply orb_prop in Least as [L%xltb_sound|[L%xleb_sound P%xltb_sound]%andb_prop];
      rewrite val_whole in *; [lra|]. rewrite val_read_vector in P. right. split; [lra|exact P].
Qed.

Definition heads_for (r : row) :=
  all_below n (fun k => read_vector (heading mv) k =? read_vector (normal r) k)%X.

Definition check_refutation := xinside n (region mv) (read_matrix (corners mv) (vertex e))
  && existsb heads_for (exit_rows mv) && check_duals.

Theorem check_refutation_sound : check_refutation = true -> refuted_claim s e.
Proof.
  intros [[Corner%xinside_sound (r & Exit%in_exit_rows & Heads)%existsb_exists]%andb_prop
    Duals]%andb_prop.
  rewrite vals_read_matrix in Corner. split; [assumption|].
  split; [|intros F; now apply check_duals_sound]. exists r. split; [assumption|]. intros k Hk.
  apply (all_below_sound _ _ Heads), xeqb_sound in Hk. now rewrite !val_read_vector in Hk.
Qed.
End Refutation.
