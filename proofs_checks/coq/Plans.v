(** Funnels that follow each other complete a task (soundness.md, section 14).

    Every leg takes a period at least, so a motion has only finitely many. The induction is over
    those, and needs no ranks. *)

From Reachcert Require Import Statements Vectors.
From Coq Require Import Lra Lia Bool.

Definition last_ellipsoid (fn : funnel) := ellipsoid_at fn (length (holds fn)).

Definition ends_round (p : plan) (l : leg) := arrives l && (S (due l) =? length (goals p))%nat.

(** The goal that is due after a leg. *)
Definition next_due (p : plan) (l : leg) :=
  match plan_task p, ends_round p l with
  | Repeat, true => O
  | _, _ => if arrives l then S (due l) else due l
  end.

Lemma skipn_nth_cons {A : Type} (items : list A) default k :
  (k < length items)%nat -> skipn k items = nth k items default :: skipn (S k) items.
Proof.
  revert k. induction items as [|item rest IH]; intros [|k] Hk; simpl in Hk; try easy.
  apply IH. lia.
Qed.

Section OfAPlan.
Variables (s : setting) (p : plan).
Notation n := (state_count s).
Notation T := (value (period s)).
Notation goal_count := (length (goals p)).
Notation time_of l := (duration s (leg_funnel l)).

(** ** What the rules demand of a leg *)

Definition keeps_to (fn : funnel) (goal : list polytope) := forall F z t0,
  fits_slices s F fn -> solves s F z -> flies s fn z t0 ->
  begins_in s (domain s) z t0 -> in_ellipsoid s (first fn) (state z t0) ->
  forall t, t0 <= t <= t0 + duration s fn -> t <= until z -> in_goal s goal (state z t).

Definition within_noise (x y : vector) := each k < n, Rabs (y k - x k) <= noise_per_axis s k.

(** The state is within the noise of the leg's entry, as it is if a reading lies in that. *)
Definition admits (l : leg) (x : vector) := forall B, entry l = Some B ->
  each k < n, lower B k - noise_per_axis s k <= x k <= upper B k + noise_per_axis s k.

Lemma entry_admits i l x y :
  nth_error (legs p) i = Some l -> in_entry s p y i -> within_noise x y -> admits l x.
Proof.
  intros Leg (l' & Leg' & Entry) Near B HB k Hk. replace l' with l in Entry by congruence.
  specialize (Entry B HB k Hk). apply Near, Rabs_le_between in Hk. lra.
Qed.

(** The leg's first ellipsoid holds each of some states for which it may be chosen. *)
Definition receives (l : leg) (states : vector -> Prop) :=
  forall x, states x -> admits l x -> in_ellipsoid s (first (leg_funnel l)) x.

Definition may_follow (l l' : leg) :=
  receives l' (in_ellipsoid s (last_ellipsoid (leg_funnel l))) /\ due l' = next_due p l /\
  ((due l < goal_count)%nat -> ends_round p l = false ->
    time_of l + leg_time_to_go l' <= leg_time_to_go l).

Definition is_under_way (l : leg) :=
  (due l < goal_count)%nat /\ time_of l <= leg_time_to_go l <= plan_time p /\
  (arrives l = true -> forall x, in_ellipsoid s (last_ellipsoid (leg_funnel l)) x ->
    in_goal s (nth (due l) (goals p) []) x).

Definition is_staying (l : leg) := due l = goal_count /\ plan_task p = Stay /\ arrives l = false /\
  (goals p = [] \/ keeps_to (leg_funnel l) (last (goals p) [])).

Record leg_conditions (l : leg) := {
  leg_claim : funnel_claim s (leg_funnel l);
  leg_takes_time : 0 < T <= time_of l;
  leg_starts : takes_start l = true -> due l = O /\ receives l (in_start s p);
  leg_role : is_under_way l \/ is_staying l;
  leg_ends : next l = [] -> plan_task p = Once /\ ends_round p l = true;
  leg_hands_on : forall j l', In j (next l) -> nth_error (legs p) j = Some l' -> may_follow l l' }.

(** Each last reading of the leg is in the entry of one that follows. *)
Definition is_taken_over (l : leg) := forall x y,
  in_ellipsoid s (last_ellipsoid (leg_funnel l)) x -> within_noise x y ->
  exists j, In j (next l) /\ in_entry s p y j.

(** ** Joining stretches of a motion *)

Lemma safe_between_join z t0 t1 t2 :
  safe_between s z t0 t1 -> safe_between s z t1 t2 -> safe_between s z t0 t2.
Proof.
  intros Before After t Ht Hu. destruct (Rlt_le_dec t t1) as [L|L]; [|apply After; lra].
  destruct (Before t) as [Safe Input]; [lra..|]. auto.
Qed.

Lemma safe_between_shorter z t0 t1 t2 :
  safe_between s z t0 t2 -> t1 <= t2 -> safe_between s z t0 t1.
Proof.
  intros Safe L t Ht Hu. destruct (Safe t) as [Place Input]; [lra..|].
  split; [assumption|]. intros Early. apply Input. lra.
Qed.

Lemma visits_from_earlier z goal rest t0 t1 deadline then_ :
  t0 <= t1 -> safe_between s z t0 t1 ->
  visits s z (goal :: rest) t1 deadline then_ -> visits s z (goal :: rest) t0 deadline then_.
Proof.
  intros L Safe (t2 & Ht & Hu & Onward & Visit). exists t2.
  split; [lra|]. eauto using safe_between_join.
Qed.

(** ** One motion under the plan *)

Section OfAMotion.
Variables (F : plant) (z : motion) (begins : nat -> R -> Prop).
Hypothesis Conditions : forall l, In l (legs p) -> leg_conditions l.
Hypothesis Solves : solves s F z.
Hypothesis Controller : forall i l, nth_error (legs p) i = Some l ->
  fits_slices s F (leg_funnel l) /\ forall t0, begins i t0 -> flies s (leg_funnel l) z t0 /\
  (t0 + time_of l <= until z -> next l <> [] ->
    in_ellipsoid s (last_ellipsoid (leg_funnel l)) (state z (t0 + time_of l)) ->
    exists j l', In j (next l) /\ nth_error (legs p) j = Some l' /\
      admits l' (state z (t0 + time_of l)) /\
    begins j (t0 + time_of l)).

(** The leg is taken up at t0, in a state from which its funnel may begin. *)
Definition is_entered (l : leg) (t0 : R) := exists i,
  nth_error (legs p) i = Some l /\ begins i t0 /\
  begins_in s (domain s) z t0 /\ in_ellipsoid s (first (leg_funnel l)) (state z t0).

Lemma entered_leg l t0 : is_entered l t0 -> leg_conditions l /\ t0 <= until z.
Proof. intros (i & Leg%nth_error_In & _ & [Ht _] & _). split; [auto|apply Ht]. Qed.

Lemma leg_is_flown l t0 : is_entered l t0 -> let t1 := t0 + time_of l in
  safe_between s z t0 t1 /\
  (t1 <= until z -> in_ellipsoid s (last_ellipsoid (leg_funnel l)) (state z t1) /\
    (next l <> [] -> exists l', may_follow l l' /\ is_entered l' t1)).
Proof.
  intros (i & Leg & Begins & Start & First) t1.
  destruct (Conditions l (nth_error_In _ _ Leg)) as [Claim Time _ _ _ Follow].
  destruct (Controller i l Leg) as [Fits Control]. destruct (Control t0 Begins) as [Flies Onward].
  destruct (Claim F z t0 Fits Solves Flies Start First) as [Safe Chain].
  split; [assumption|]. intros Lasts. pose proof (Chain _ (Nat.lt_succ_diag_r _) Lasts) as Last.
  split; [assumption|]. intros More.
  destruct (Onward Lasts More Last) as (j & l' & Hj & Leg' & Admits & Begins').
  specialize (Follow j l' Hj Leg'). exists l'. split; [assumption|]. exists j.
  repeat (split; [assumption|]). split; [|now apply Follow].
  destruct Start as [Ht _]. unfold t1 in *. split; [lra|]. apply Safe; lra.
Qed.

Lemma leg_induction (P : leg -> R -> Prop) :
  (forall l t0, is_entered l t0 ->
    (forall l', is_entered l' (t0 + time_of l) -> P l' (t0 + time_of l)) -> P l t0) ->
  forall l t0, is_entered l t0 -> P l t0.
Proof.
  intros Step l t0 Entered. destruct (entered_leg l t0 Entered) as [[_ [Period _] _ _ _ _] Ht].
  destruct (nfloor_ex ((until z - t0) / T)) as [whole_periods [_ Left%Rlt_div_l]];
    [apply Rdiv_le_0_compat; lra| |assumption].
  rewrite <- S_INR in Left. clear Ht. revert l t0 Entered Left. generalize (S whole_periods).
  intros count. induction count as [|count IH]; intros l t0 Entered Left;
    destruct (entered_leg l t0 Entered) as [[_ Time _ _ _ _] Ht].
  - simpl in Left. lra.
  - apply Step; [assumption|]. intros l' Entered'. apply IH; [assumption|].
    rewrite S_INR in Left. lra.
Qed.

(** What is known when a round that began at t0 ends at t1. *)
Definition round_is_over (t0 t1 : R) := t0 + T <= t1 /\ (plan_task p = Once \/
  exists l, is_entered l t1 /\ due l = match plan_task p with Repeat => O | _ => goal_count end).

Lemma round_is_flown began deadline (then_ : R -> Prop) :
  (forall t1, round_is_over began t1 -> then_ t1) ->
  forall l t0, is_entered l t0 -> (due l < goal_count)%nat -> began <= t0 ->
  t0 + leg_time_to_go l <= deadline -> visits s z (skipn (due l) (goals p)) t0 deadline then_.
Proof.
  intros Then. refine (leg_induction _ _). intros l t0 Entered IH Due Began Deadline.
  destruct (entered_leg l t0 Entered) as [[_ Time _ Role Ends _] Ht].
  destruct Role as [(_ & ToGo & Arrival)|[Staying _]]; [|lia].
  destruct (leg_is_flown l t0 Entered) as [Safe End]. set (t1 := t0 + time_of l) in *.
  assert (E : t1 = t0 + time_of l) by reflexivity. rewrite (skipn_nth_cons _ [] _ Due).
  destruct (Rlt_le_dec (until z) t1) as [Short|Lasts].
  { exists (until z). split; [lra|]. split; [lra|]. split; [|now left].
    apply (safe_between_shorter z t0 _ t1 Safe). lra. }
  destruct (End Lasts) as [Last Onward].
  assert (Arrive : arrives l = true -> visits s z (skipn (S (due l)) (goals p)) t1 deadline then_ ->
    visits s z (nth (due l) (goals p) [] :: skipn (S (due l)) (goals p)) t0 deadline then_).
  { intros Arrives Rest. exists t1. split; [lra|]. auto 6. }
  destruct (ends_round p l) eqn:Round.
  - destruct (andb_prop _ _ Round) as [Arrives Final%Nat.eqb_eq]. apply (Arrive Arrives).
    rewrite Final, skipn_all. apply Then. split; [lra|].
    destruct (next l); [left; now apply Ends|right].
    destruct Onward as (l' & (_ & Due' & _) & Entered'); [easy|]. exists l'. split; [assumption|].
    unfold next_due in Due'. rewrite Round, Arrives, Final in Due'. now destruct (plan_task p).
  - destruct Onward as (l' & (_ & Due' & ToGo') & Entered'); [now intros [_ ?]%Ends|].
    specialize (IH l' Entered'). specialize (ToGo' Due Round).
    replace (due l') with (if arrives l then S (due l) else due l) in IH
      by (rewrite Due'; unfold next_due; rewrite Round; now destruct (plan_task p)).
    unfold ends_round in Round. destruct (arrives l).
    + apply Nat.eqb_neq in Round. apply Arrive, IH; [reflexivity|lia|lra..].
    + rewrite (skipn_nth_cons _ [] _ Due) in IH.
      apply (visits_from_earlier z _ _ t0 t1); [lra|assumption|]. apply IH; [assumption|lra..].
Qed.

Definition stays_from (t0 : R) := safe_between s z t0 (until z) /\
  forall t, t0 <= t <= until z -> goals p = [] \/ in_goal s (last (goals p) []) (state z t).

Lemma stay_is_flown : forall l t0, is_entered l t0 -> due l = goal_count -> stays_from t0.
Proof.
  refine (leg_induction _ _). intros l t0 Entered IH Due.
  destruct (entered_leg l t0 Entered) as [[_ Time _ Role Ends _] Ht].
  destruct Role as [[Early _]|(_ & Task & Arrives & Keeps)]; [lia|].
  destruct (leg_is_flown l t0 Entered) as [Safe End]. set (t1 := t0 + time_of l) in *.
  assert (Kept : forall t, t0 <= t <= t1 -> t <= until z ->
    goals p = [] \/ in_goal s (last (goals p) []) (state z t)).
  { intros t During Lasts. destruct Keeps as [None|Keeps]; [now left|right].
    destruct Entered as (i & [Fits Control]%Controller & [Flies _]%Control & Start & First).
    now apply (Keeps F z t0). }
  destruct (Rlt_le_dec (until z) t1) as [Short|Lasts].
  { split; [apply (safe_between_shorter z t0 _ t1 Safe); lra|]. intros t During. apply Kept; lra. }
  destruct (proj2 (End Lasts)) as (l' & (_ & Due' & _) & Entered').
  { intros [? _]%Ends. congruence. }
  unfold next_due in Due'. rewrite Task, Arrives, Due in Due'.
  destruct (IH l' Entered' Due') as [Safe' Kept']. split; [now apply (safe_between_join z t0 t1)|].
  intros t During. destruct (Rle_lt_dec t t1); [apply Kept|apply Kept']; lra.
Qed.

Lemma whole_round_is_flown l t0 (then_ : R -> Prop) :
  is_entered l t0 -> due l = O -> is_under_way l -> (forall t1, round_is_over t0 t1 -> then_ t1) ->
  visits s z (goals p) t0 (t0 + plan_time p) then_.
Proof.
  intros Entered Due (Early & ToGo & _) Then. change (goals p) with (skipn 0 (goals p)).
  rewrite <- Due. apply (round_is_flown t0); try assumption; lra.
Qed.

Lemma rounds_are_flown count : plan_task p = Repeat ->
  forall l t0, is_entered l t0 -> due l = O -> rounds s z p count t0.
Proof.
  intros Task. induction count as [|count IH]; intros l t0 Entered Due; [exact I|].
  destruct (entered_leg l t0 Entered) as [[_ _ _ [Role|(_ & ? & _)] _ _] _]; [|congruence].
  apply (whole_round_is_flown l); try assumption.
  intros t1 [Late [?|(l' & Entered' & Due')]]; [congruence|]. rewrite Task in Due'.
  split; [assumption|now apply (IH l')].
Qed.

Lemma task_is_flown l : is_entered l 0 -> due l = O -> completes s z p.
Proof.
  intros Entered Due. destruct (entered_leg l 0 Entered) as [[_ _ _ Role _ _] _].
  unfold completes. rewrite <- (Rplus_0_l (plan_time p)). destruct (plan_task p) eqn:Task.
  - destruct Role as [Role|(_ & ? & _)]; [now apply (whole_round_is_flown l)|congruence].
  - change (visits s z (goals p) 0 (0 + plan_time p) stays_from). destruct Role as [Role|[Done _]].
    + apply (whole_round_is_flown l); try assumption.
      intros t1 [_ [?|(l' & Entered' & Due')]]; [congruence|]. rewrite Task in Due'.
      now apply (stay_is_flown l').
    + pose proof (stay_is_flown l 0 Entered Done). destruct (goals p); [assumption|].
      now rewrite Due in Done.
  - intros count. now apply (rounds_are_flown count Task l).
Qed.

End OfAMotion.

Theorem plan_theorem :
  (forall l, In l (legs p) -> leg_conditions l /\ (next l <> [] -> is_taken_over l)) ->
  (forall y, in_box n (start_box p) y -> exists i, starts_plan p i /\ in_entry s p y i) ->
  plan_claim s p.
Proof.
  intros Legs Entries F z Fits Solves Domain Start (begins & Starts & Controller).
  assert (Noise : forall t, within_noise (state z t) (reading z t))
    by (intros t k; apply (within_entry n (reading z t -v state z t)), Solves).
  set (y := clamped _ _) in Starts.
  assert (Clamped : each k < n, lower (start_box p) k <= y k <= upper (start_box p) k /\
    Rabs (y k - state z 0 k) <= noise_per_axis s k).
  { intros k Hk. pose proof (proj1 Start k Hk). apply (Noise 0), Rabs_le_between in Hk.
    rewrite Rabs_le_between. unfold y, clamped, Rmax, Rmin.
    destruct (Rle_dec (upper _ _) _), (Rle_dec (lower _ _) _); lra. }
  destruct Starts as (i & [(l & Leg & Takes) Entry] & Begins).
  { apply Entries. intros k Hk. now apply Clamped. }
  destruct (leg_starts l (proj1 (Legs l (nth_error_In _ _ Leg))) Takes) as [Due First].
  apply (task_is_flown F z begins (fun l Hl => proj1 (Legs l Hl)) Solves) with (l := l);
    [| |assumption].
  - intros j l' Leg'. pose proof (nth_error_In _ _ Leg') as Listed. split; [auto|].
    intros t0 [Flies Chooses]%(Controller j l' t0 Leg'). split; [assumption|].
    intros Lasts More Last. destruct (Chooses Lasts) as (k & [Next Entry'] & Begins').
    { now apply (proj2 (Legs l' Listed) More _ _ Last). }
    pose proof Entry' as (l'' & Leg'' & _). exists k, l''. eauto using entry_admits.
  - exists i. repeat (split; [assumption|]).
    apply (First _ Start), (entry_admits i l _ y Leg Entry).
    intros k Hk. now apply Clamped.
Qed.

End OfAPlan.
