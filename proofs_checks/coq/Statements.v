(** What is proved. This is the only Coq file that a reader must trust, and it holds no proof.

    Part A defines what an exported certificate claims: [edge_claim], [clocked_edge_claim],
    [refuted_claim], [route_claim], [clocked_route_claim], [funnel_claim], [step_claim] and
    [plan_claim]. A field that is marked as evidence only helps Coq to check a claim, and no claim
    depends on it. Part B states the theorems behind the rules, and no claim uses it.

    Of Coq's library: [In x l] says that x is in the list l, [nth_error l k = Some x] that it is at
    place k, and [List.Forall P l] that P holds of every member. [INR k] is k as a real. *)

Set Warnings "-ambiguous-paths".
From Coq Require Export Reals List.
From Coquelicot Require Export Coquelicot.
Export ListNotations.
Open Scope R_scope.

(** * Part A. The claims *)

(** ** Vectors. Of a vector in dimension n, only the entries 0 to n - 1 count. *)

Notation vector := (nat -> R).
Notation matrix := (nat -> nat -> R).

Fixpoint sum (n : nat) (term : vector) : R :=
  match n with O => 0 | S k => sum k term + term k end.

Notation "\sum_ ( k < n ) e" := (sum n (fun k => e))
  (at level 41, k name, n at level 50, e at level 41, format "\sum_ ( k  <  n )  e").
Notation "'each' k < n , P" := (forall k : nat, (k < n)%nat -> P)
  (at level 200, k name, n at level 50, right associativity).

Definition add (x y : vector) : vector := fun k => x k + y k.
Definition sub (x y : vector) : vector := fun k => x k - y k.
Definition scaled (c : R) (x : vector) : vector := fun k => c * x k.
Definition sizes (x : vector) : vector := fun k => Rabs (x k).
Infix "+v" := add (at level 50, left associativity).
Infix "-v" := sub (at level 50, left associativity).

Definition same n (x y : vector) := each k < n, x k = y k.
Definition dot n (a x : vector) := \sum_(k < n) a k * x k.
Definition norm n (x : vector) := sqrt (dot n x x).
Definition times columns (M : matrix) (x : vector) : vector := fun i => dot columns (M i) x.

(** v is a vector of norm at most r, plus one whose entries are at most those of b in size. *)
Definition within n (v : vector) (r : R) (b : vector) :=
  exists p q, same n v (p +v q) /\ norm n p <= r /\ each i < n, Rabs (q i) <= b i.

(** ** Numbers. A certificate has exact ones, like -0.25 or 1/3. [Any] lets in all other reals. *)

Inductive number :=
| Written (whole : Decimal.signed_int) (fraction : Decimal.uint)
| Over (dividend : number) (divisor : positive)
| Any (r : R).

Fixpoint value (x : number) : R :=
  match x with
  | Written w f => IZR (Z.of_int (Decimal.app_int w f)) / 10 ^ Decimal.nb_digits f
  | Over y divisor => value y / IZR (Zpos divisor)
  | Any r => r
  end.

Definition parse_number (text : Number.number) : option number :=
  match text with Number.Decimal (Decimal.Decimal w f) => Some (Written w f) | _ => None end.
Definition print_number (x : number) : option Number.number :=
  match x with Written w f => Some (Number.Decimal (Decimal.Decimal w f)) | _ => None end.
Declare Scope number_scope.
Delimit Scope number_scope with number.
Bind Scope number_scope with number.
Number Notation number parse_number print_number : number_scope.
Notation "x / divisor" := (Over x divisor%positive) : number_scope.

(** Lists stand for vectors, and lists of rows for matrices. An entry that is left out is 0. *)
Definition numbers := list number.
Definition table := list numbers.
Definition as_vector (x : numbers) : vector := fun k => value (nth k x 0%number).
Definition as_matrix (M : table) : matrix := fun i => as_vector (nth i M []).
Coercion value : number >-> R.
Coercion as_vector : numbers >-> Funclass.
Coercion as_matrix : table >-> Funclass.

(** ** Sets *)

Record box := Box { lower : numbers; upper : numbers }.
Record row := Row { normal : numbers; offset : number }.
Definition polytope := list row.

Definition in_box n (B : box) (x : vector) := each k < n, lower B k <= x k <= upper B k.
Definition inside n (P : polytope) x := forall r, In r P -> dot n (normal r) x <= offset r.
Definition strictly_inside n (P : polytope) x := forall r, In r P -> dot n (normal r) x < offset r.

(** A polytope, cut by an ellipsoid whose radii are the inverses of the scales, if it has any. *)
Record obstacle := { hull : polytope; middle : numbers; scales : numbers }.

Definition in_obstacle n (o : obstacle) (x : vector) :=
  strictly_inside n (hull o) x /\ \sum_(k < n) (scales o k * (x k - middle o k)) ^ 2 < 1.

(** ** The problem, and the motions of a plant *)

(** A ball of that radius, plus a box of those half-widths. One of the two is 0. *)
Record bound := { radius : number; sides : numbers }.

Record setting := {
  state_count : nat; input_count : nat;
  input_box : box; input_cuts : polytope;
  input_values : table;  (* if there are any, no other input is allowed *)
  domain : polytope; obstacles : list obstacle;
  disturbance_bound : bound; noise_bound : bound;
  period : number  (* of a controller with a clock *) }.

(** A plant is any F in dx/dt = F(x, u) + d(t). A motion lasts from time 0 to [until]. *)
Definition plant := vector -> vector -> vector.

Record motion := {
  state : R -> vector; input : R -> vector; reading : R -> vector; disturbance : R -> vector;
  until : R }.

Definition velocity (F : plant) (z : motion) t := F (state z t) (input z t) +v disturbance z t.

(** Derivatives are taken from the right, so that inputs and disturbances may jump. *)
Definition right_slope (x : R -> R) (t v : R) :=
  filterlim (fun h => (x (t + h) - x t) / h) (at_right 0) (locally v).

Definition has_velocity n (x v : R -> vector) (last : R) := each i < n,
  (forall t, continuous (fun t => x t i) t) /\
  (forall t, 0 <= t < last -> right_slope (fun t => x t i) t (v t i)).

(** A model of the plant near a point p, with the constants that say how its error grows. Its drift,
    slope and gain are f, A and B of docs/certificate.md. At order 0, the slope is 0 and its error
    is the table F. With the paper's bounds, [lipschitz_f] is epsilon_A. *)
Record constants := {
  lipschitz_f : number; lipschitz_df : number; lipschitz_g : number;
  table_df : list table;  (* H, by i, k, l *)
  table_g : list table;  (* G, by i, j, k *)
  drift_radius : number; gain_radius : number  (* the paper's epsilon_c and epsilon_B *) }.

Record model := {
  scope : polytope;  (* the states for which it holds *)
  point : numbers; anchor : numbers;  (* the state and the input at which the drift is taken *)
  growth : constants;
  drift : numbers; slope : table; gain : table;
  drift_error : numbers; slope_error : table; gain_error : table }.

(** A convex region with an input for each corner. The rows that are no exits are its walls. *)
Record move := {
  region : polytope; exits : list nat; corners : table; corner_inputs : table;
  models : list model; time_bound : number;
  heading : numbers;  (* the direction of progress *)
  pairs : list (nat * nat)  (* evidence: the models of f and g for each row, then for progress *) }.

Record refutation := { attempt : move; vertex : nat; duals : table (* evidence *) }.

Record stage := {
  stage_move : move; successors : list nat;
  stage_rank : nat; time_to_go : number  (* both are evidence *) }.

Record route := {
  stages : list stage; first_stages : list nat; route_time : number;
  start : polytope; target : polytope;
  start_hull : polytope  (* the box around the start, which a clock's controller knows *) }.

(** The points centre + factor * xi, for every xi of norm at most 1. *)
Record ellipsoid := { centre : numbers; factor : table; weights : numbers (* evidence *) }.

(** An affine model of the plant, per second, on a box of states and inputs. *)
Record slice := {
  slice_centre : numbers; state_radii : numbers; input_radii : numbers;
  rate : numbers; per_state : table; per_input : table; remainder : numbers }.

Record hold :=
  { base_input : numbers; feedback_gain : table; slices : list slice; after : ellipsoid }.

Record funnel := { first : ellipsoid; holds : list hold; units : positive (* evidence *) }.

(** Funnels that follow each other, through goals of which each is a union of polytopes. *)
Record leg := {
  leg_funnel : funnel; takes_start : bool; next : list nat;
  entry : option box;  (* the readings for which the leg may be chosen, if not all *)
  due : nat; arrives : bool; leg_rank : nat; leg_time_to_go : number  (* all are evidence *) }.

Inductive task := Once | Stay | Repeat.

Record plan := {
  legs : list leg; goals : list (list polytope); plan_task : task; plan_time : number;
  start_box : box; start_core : box; start_radii : numbers }.

Section InASetting.
Variable s : setting.
Notation n := (state_count s).
Notation m := (input_count s).
Notation T := (value (period s)).

Definition bounded (v : vector) (b : bound) := within n v (radius b) (sides b).

Definition allowed (u : vector) :=
  in_box m (input_box s) u /\ inside m (input_cuts s) u /\
  (input_values s = [] \/ exists listed : numbers, In listed (input_values s) /\ same m u listed).

Definition is_safe (x : vector) :=
  inside n (domain s) x /\ forall o, In o (obstacles s) -> ~ in_obstacle n o x.

(** The motion solves the differential equation, with disturbance and noise within their bounds. *)
Definition solves (F : plant) (z : motion) :=
  has_velocity n (state z) (velocity F z) (until z) /\
  (forall t, bounded (disturbance z t) (disturbance_bound s)) /\
  (forall t, bounded (reading z t -v state z t) (noise_bound s)).

(** ** The plant lies within a model *)

(** The errors of the drift at an offset d from p, where D bounds each entry of d in size. *)
Definition drift_ball (M : model) (d : vector) :=
  let c := growth M in drift_radius c + lipschitz_f c * norm n d + lipschitz_df c * dot n d d / 2.
Definition drift_box (M : model) (d D : vector) : vector := fun i =>
  drift_error M i + dot n (slope_error M i) (sizes d)
  + dot n D (times n (as_matrix (nth i (table_df (growth M)) [])) D) / 2.

(** The errors of the gain times an input u, where r bounds the norm of d. *)
Definition gain_ball (M : model) (r : R) (u : vector) :=
  (gain_radius (growth M) + lipschitz_g (growth M) * r) * norm m u.
Definition gain_box (M : model) (D u : vector) : vector := fun i =>
  dot m (gain_error M i +v times n (as_matrix (nth i (table_g (growth M)) [])) D) (sizes u).

(** At each state of the scope, the velocity under the anchor is near the model's drift and slope,
    and a change of the input changes it nearly as the gain says. With the paper's bounds, this
    holds of the affine systems near a model, and not of the robot. *)
Definition fits (F : plant) (M : model) := forall x u u', inside n (scope M) x ->
  let d := x -v point M in
  within n (F x (anchor M) -v (drift M +v times n (slope M) d))
    (drift_ball M d) (drift_box M d (sizes d)) /\
  within n (F x u -v F x u' -v times m (gain M) (u -v u'))
    (gain_ball M (norm n d) (u -v u')) (gain_box M (sizes d) (u -v u')).

(** ** Edges and moves *)

Definition is_exit (mv : move) r := exists k, In k (exits mv) /\ nth_error (region mv) k = Some r.
Definition is_wall (mv : move) r := exists k, ~ In k (exits mv) /\ nth_error (region mv) k = Some r.
Definition at_exit (mv : move) x := exists r, is_exit mv r /\ offset r <= dot n (normal r) x.

Definition are_shares count (share : vector) :=
  (each j < count, 0 <= share j) /\ \sum_(j < count) share j = 1.
Definition mix count (share : vector) (points : matrix) : vector :=
  fun k => \sum_(j < count) share j * points j k.

(** x is a mixture of the corners, and u is the same mixture of their inputs. *)
Definition interpolates (mv : move) (x u : vector) :=
  let count := length (corners mv) in exists share, are_shares count share /\
  same n x (mix count share (corners mv)) /\ same m u (mix count share (corner_inputs mv)).

(** So the feedback has an input for every state of the region. *)
Definition corners_span (mv : move) :=
  forall x, inside n (region mv) x -> exists u, interpolates mv x u.

(** G is Lipschitz on a region and in a band around it. Where a wall's margin is 0, only that keeps
    a second solution from leaving the region. *)
Definition lipschitz_near (P : polytope) (G : vector -> vector) := exists L width, 0 < width /\
  forall x y, inside n P y -> norm n (x -v y) < width -> norm n (G x -v G y) <= L * norm n (x -v y).

Definition before_exit (mv : move) (z : motion) (t0 t : R) :=
  t0 <= t < until z /\ forall t', t0 <= t' <= t -> ~ at_exit mv (state z t').

(** From t0 until an exit, the input is a continuous feedback of the true state. *)
Definition steers (F : plant) (mv : move) (z : motion) (t0 : R) := exists feedback,
  (forall x, inside n (region mv) x -> interpolates mv x (feedback x)) /\
  lipschitz_near (region mv) (fun x => F x (feedback x)) /\
  forall t, before_exit mv z t0 t -> input z t = feedback (state z t).

Definition is_nearest (P : polytope) (y p : vector) :=
  inside n P p /\ forall x, inside n P x -> norm n (p -v y) <= norm n (x -v y).

(** Or, once a period, the controller takes the region's nearest point to a reading, and holds its
    input. *)
Definition steers_by_clock (F : plant) (mv : move) (z : motion) (t0 : R) :=
  (forall u, allowed u -> lipschitz_near (region mv) (fun x => F x u)) /\
  forall k, let tk := t0 + INR k * T in before_exit mv z t0 tk ->
    exists p u, is_nearest (region mv) (reading z tk) p /\ interpolates mv p u /\
    forall t, tk <= t < tk + T -> before_exit mv z t0 t -> input z t = u.

(** The state stays in the region, under allowed inputs, until it meets an exit within the time;
    or the motion ends first. *)
Definition crosses (mv : move) (z : motion) (t0 time : R) := exists t1,
  t0 <= t1 <= t0 + time /\ t1 <= until z /\
  (forall t, t0 <= t <= t1 -> inside n (region mv) (state z t)) /\
  (forall t, t0 <= t < t1 -> allowed (input z t) /\ ~ at_exit mv (state z t)) /\
  (at_exit mv (state z t1) \/ t1 = until z).

Definition begins_in (P : polytope) (z : motion) t0 :=
  0 <= t0 <= until z /\ inside n P (state z t0).

Definition edge_claim (mv : move) := corners_span mv /\ forall F z t0,
  List.Forall (fits F) (models mv) -> solves F z -> begins_in (region mv) z t0 ->
  steers F mv z t0 -> crosses mv z t0 (time_bound mv).

Definition clocked_edge_claim (mv : move) := corners_span mv /\ forall F z t0,
  List.Forall (fits F) (models mv) -> solves F z -> begins_in (region mv) z t0 ->
  steers_by_clock F mv z t0 -> crosses mv z t0 (time_bound mv).

(** The vertex conditions on a velocity at x: it crosses no wall, and it makes progress. *)
Definition leads_out (mv : move) (x v : vector) := 0 < dot n (heading mv) v /\
  forall r, is_wall mv r -> dot n (normal r) x = offset r -> dot n (normal r) v <= 0.

(** From corner j, a motion that goes on within the walls makes no progress at first. *)
Definition stalls (F : plant) (mv : move) (j : nat) (z : motion) := forall t0,
  0 <= t0 < until z -> same n (state z t0) (corners mv j) -> allowed (input z t0) ->
  (forall t r, t0 <= t <= until z -> is_wall mv r -> dot n (normal r) (state z t) <= offset r) ->
  dot n (heading mv) (velocity F z t0) <= 0.

Definition fails_at (F : plant) (mv : move) (j : nat) :=
  (forall u d, allowed u -> bounded d (disturbance_bound s) ->
    ~ leads_out mv (corners mv j) (F (corners mv j) u +v d)) /\
  forall z, solves F z -> stalls F mv j z.

Definition refuted_claim (e : refutation) := let mv := attempt e in
  inside n (region mv) (corners mv (vertex e)) /\
  (exists r, is_exit mv r /\ same n (heading mv) (normal r)) /\
  forall F, List.Forall (fits F) (models mv) -> fails_at F mv (vertex e).

(** ** Routes of regions *)

(** [begins i t] means that the controller takes up stage or leg i at time t. It [chooses] by
    taking up one that suits, if there is one. *)
Definition chooses (begins : nat -> R -> Prop) (t : R) (suits : nat -> Prop) :=
  (exists i, suits i) -> exists i, suits i /\ begins i t.

Definition in_stage (rt : route) (i : nat) (x : vector) :=
  exists st, nth_error (stages rt) i = Some st /\ inside n (region (stage_move st)) x.

(** At the start and at each exit short of the target, it takes up a stage that holds the state. *)
Definition follows_route (F : plant) (rt : route) (z : motion) := exists begins,
  let hands_on choices t := ~ inside n (target rt) (state z t) ->
    chooses begins t (fun i => In i choices /\ in_stage rt i (state z t)) in
  hands_on (first_stages rt) 0 /\
  forall i st t0, nth_error (stages rt) i = Some st -> begins i t0 -> let mv := stage_move st in
    steers F mv z t0 /\
    forall t1, t0 <= t1 <= until z -> at_exit mv (state z t1) ->
      (forall t, t0 <= t < t1 -> ~ at_exit mv (state z t)) -> hands_on (successors st) t1.

Definition noise_per_axis : vector := fun k => radius (noise_bound s) + sides (noise_bound s) k.

(** y is within each side of stage i by [margin] times the noise, unless that side holds all of P.
    With the margin 1, that is the test of a reading y by a clock's controller that is in P. *)
Definition clears (margin : R) (rt : route) (P : polytope) (y : vector) (i : nat) :=
  exists st, nth_error (stages rt) i = Some st /\ forall r, In r (region (stage_move st)) ->
  (forall x, inside n P x -> dot n (normal r) x <= offset r) \/
  dot n (normal r) y + margin * dot n (sizes (normal r)) noise_per_axis <= offset r.

Definition ended_at (z : motion) (t : R) :=
  {| state := state z; input := input z; reading := reading z; disturbance := disturbance z;
     until := t |}.

(** Under a clock, it steers in a stage up to the first reading that passes the test for another. *)
Definition follows_route_by_clock (F : plant) (rt : route) (z : motion) := exists begins,
  let passes P choices t i := In i choices /\ clears 1 rt P (reading z t) i in
  chooses begins 0 (passes (start_hull rt) (first_stages rt) 0) /\
  forall i st t0, nth_error (stages rt) i = Some st -> begins i t0 ->
    let passes_on := passes (region (stage_move st)) (successors st) in
    exists t1, t0 <= t1 <= until z /\ steers_by_clock F (stage_move st) (ended_at z t1) t0 /\
      (forall k j, t0 + INR k * T < t1 -> ~ passes_on (t0 + INR k * T) j) /\
      (t1 = until z \/ exists j, passes_on t1 j /\ begins j t1).

(** From t0, the state is safe until it is in the target, in time; or the motion ends first. *)
Definition arrives_by (rt : route) (z : motion) (t0 time : R) := exists t1,
  t0 <= t1 <= t0 + time /\ t1 <= until z /\
  (forall t, t0 <= t < t1 -> allowed (input z t) /\ is_safe (state z t)) /\
  (inside n (target rt) (state z t1) \/ t1 = until z).

Definition fits_route (F : plant) (rt : route) :=
  forall st, In st (stages rt) -> List.Forall (fits F) (models (stage_move st)).

Definition route_claim (rt : route) := forall F z,
  fits_route F rt -> solves F z -> begins_in (start rt) z 0 ->
  follows_route F rt z -> arrives_by rt z 0 (route_time rt).

Definition clocked_route_claim (rt : route) := forall F z,
  fits_route F rt -> solves F z -> begins_in (start rt) z 0 ->
  follows_route_by_clock F rt z -> arrives_by rt z 0 (route_time rt).

(** ** Funnels *)

Definition in_ellipsoid (e : ellipsoid) (x : vector) :=
  exists xi, norm n xi <= 1 /\ same n x (centre e +v times n (factor e) xi).

Definition ellipsoid_at (fn : funnel) (k : nat) :=
  nth k (first fn :: map after (holds fn)) (first fn).
Definition duration (fn : funnel) := INR (length (holds fn)) * T.

(** In the domain, the plant lies within the model of each slice. *)
Definition fits_slices (F : plant) (fn : funnel) := forall h c x u,
  In h (holds fn) -> In c (slices h) -> inside n (domain s) x ->
  let dx := x -v slice_centre c in let du := u -v base_input h in
  (each k < n, Rabs (dx k) <= state_radii c k) -> (each j < m, Rabs (du j) <= input_radii c j) ->
  each i < n, Rabs (F x u i - (rate c +v times n (per_state c) dx +v times m (per_input c) du) i)
    <= remainder c i.

(** From t0, the controller reads the state once a period, and holds an affine function of it. *)
Definition flies (fn : funnel) (z : motion) (t0 : R) := forall k h t,
  nth_error (holds fn) k = Some h -> let tk := t0 + INR k * T in tk <= t < tk + T -> t < until z ->
  let error := reading z tk -v centre (ellipsoid_at fn k) in
  same m (input z t) (base_input h +v times n (feedback_gain h) error).

(** From t0 to t1, the state is safe and the input is allowed. *)
Definition safe_between (z : motion) (t0 t1 : R) := forall t, t0 <= t <= t1 -> t <= until z ->
  is_safe (state z t) /\ (t < t1 -> t < until z -> allowed (input z t)).

Definition funnel_claim (fn : funnel) := forall F z t0,
  fits_slices F fn -> solves F z -> flies fn z t0 ->
  begins_in (domain s) z t0 -> in_ellipsoid (first fn) (state z t0) ->
  safe_between z t0 (t0 + duration fn) /\
  each k < S (length (holds fn)), t0 + INR k * T <= until z ->
    in_ellipsoid (ellipsoid_at fn k) (state z (t0 + INR k * T)).

(** A step of a mission: a funnel, and a box of states from which it may begin. *)
Definition step_claim (fn : funnel) (B : box) :=
  funnel_claim fn /\ forall x, in_box n B x -> in_ellipsoid (first fn) x.

(** ** Plans of funnels *)

Definition in_goal (goal : list polytope) x := exists P, In P goal /\ inside n P x.

(** From t0, the motion safely visits the goals in their order by the deadline, and [then_] holds
    of the time of the last visit; or it ends first. *)
Fixpoint visits (z : motion) (ahead : list (list polytope)) (t0 deadline : R) (then_ : R -> Prop) :=
  match ahead with
  | [] => then_ t0
  | goal :: rest => exists t1, t0 <= t1 <= deadline /\ t1 <= until z /\ safe_between z t0 t1 /\
      (t1 = until z \/ in_goal goal (state z t1) /\ visits z rest t1 deadline then_)
  end.

(** That many rounds follow each other. Each takes a period at least, so they fill all time. *)
Fixpoint rounds (z : motion) (p : plan) (count : nat) (t0 : R) :=
  match count with
  | O => True
  | S k => visits z (goals p) t0 (t0 + plan_time p) (fun t1 => t0 + T <= t1 /\ rounds z p k t1)
  end.

Definition completes (z : motion) (p : plan) :=
  match plan_task p with
  | Once => visits z (goals p) 0 (plan_time p) (fun _ => True)
  | Repeat => forall count, rounds z p count 0
  | Stay => visits z (goals p) 0 (plan_time p) (fun t1 => safe_between z t1 (until z) /\
      forall t, t1 <= t <= until z -> goals p = [] \/ in_goal (last (goals p) []) (state z t))
  end.

(** A point of the core, plus one of an ellipsoid about 0: that describes a round start too. *)
Definition in_start (p : plan) (x : vector) := in_box n (start_box p) x /\
  exists y xi, in_box n (start_core p) y /\ norm n xi <= 1 /\
  each k < n, x k = y k + start_radii p k * xi k.

Definition in_entry (p : plan) (y : vector) (i : nat) :=
  exists l, nth_error (legs p) i = Some l /\ forall B, entry l = Some B -> in_box n B y.
Definition starts_plan (p : plan) (i : nat) :=
  exists l, nth_error (legs p) i = Some l /\ takes_start l = true.
Definition clamped (B : box) (y : vector) : vector :=
  fun k => Rmax (lower B k) (Rmin (upper B k) (y k)).

(** At the start and after each leg, the controller flies a leg whose entry holds the reading. *)
Definition follows_plan (p : plan) (z : motion) := exists begins,
  chooses begins 0 (fun i =>
    starts_plan p i /\ in_entry p (clamped (start_box p) (reading z 0)) i) /\
  forall i l t0, nth_error (legs p) i = Some l -> begins i t0 ->
    let t1 := t0 + duration (leg_funnel l) in
    flies (leg_funnel l) z t0 /\
    (t1 <= until z -> chooses begins t1 (fun j => In j (next l) /\ in_entry p (reading z t1) j)).

Definition plan_claim (p : plan) := forall F z,
  (forall l, In l (legs p) -> fits_slices F (leg_funnel l)) -> solves F z ->
  begins_in (domain s) z 0 -> in_start p (state z 0) -> follows_plan p z -> completes z p.

(** * Part B. The theorems *)

(** ** The remainder of a model: Lipschitz constants, and values at one point, make it fit.
    This leaves out models with an anchor. *)

Definition control_affine (f : vector -> vector) (g : vector -> matrix) : plant :=
  fun x u => f x +v times m (g x) u.
Definition difference (M N : matrix) : matrix := fun i => M i -v N i.

Definition has_jacobian (P : polytope) (f : vector -> vector) (Df : vector -> matrix) :=
  forall x y t, inside n P x -> inside n P y -> 0 <= t <= 1 ->
  let path t k := (1 - t) * x k + t * y k in
  each i < n, is_derive (fun t => f (path t) i) t (times n (Df (path t)) (y -v x) i).

Definition has_no_negative_bound (M : model) := let c := growth M in
  0 <= lipschitz_f c /\ 0 <= lipschitz_df c /\ 0 <= lipschitz_g c /\
  0 <= drift_radius c /\ 0 <= gain_radius c /\ forall i j k,
  0 <= drift_error M i /\ 0 <= slope_error M i k /\ 0 <= gain_error M i j /\
  0 <= as_matrix (nth i (table_df c) []) j k /\ 0 <= as_matrix (nth i (table_g c) []) j k.

Definition remainder_statement := forall f g (M : model),
  let p : vector := point M in let c := growth M in
  has_no_negative_bound M -> inside n (scope M) p -> anchor M = [] ->
  (each i < n, Rabs (f p i - drift M i) <= drift_error M i) ->
  (each i < n, each j < m, Rabs (g p i j - gain M i j) <= gain_error M i j) ->
  (forall x u, inside n (scope M) x ->
    within n (times m (difference (g x) (g p)) u) (lipschitz_g c * norm n (x -v p) * norm m u)
      (fun i => dot m (times n (as_matrix (nth i (table_g c) [])) (sizes (x -v p))) (sizes u))) ->
  (* order 0 *)
  (slope M = [] /\ forall x, inside n (scope M) x ->
    within n (f x -v f p) (lipschitz_f c * norm n (x -v p))
      (times n (slope_error M) (sizes (x -v p)))) \/
  (* order 1 *)
  (exists Df, has_jacobian (scope M) f Df /\
    (each i < n, each k < n, Rabs (Df p i k - slope M i k) <= slope_error M i k) /\
    forall x v, inside n (scope M) x ->
    within n (times n (difference (Df x) (Df p)) v) (lipschitz_df c * norm n (x -v p) * norm n v)
      (fun i => dot n (sizes (x -v p)) (times n (as_matrix (nth i (table_df c) [])) (sizes v)))) ->
  fits (control_affine f g) M.

(** ** Obligations. A view is a model of f and one of g, with D, R_k and R for a face. *)

Record view := { of_f : model; of_g : model; reach_f : vector; reach_g : vector; distance_g : R }.

Definition reaches (o : view) (x : vector) :=
  inside n (scope (of_f o)) x /\ inside n (scope (of_g o)) x /\
  (each k < n, Rabs (x k - point (of_f o) k) <= reach_f o k) /\
  (each k < n, Rabs (x k - point (of_g o) k) <= reach_g o k) /\
  norm n (x -v point (of_g o)) <= distance_g o.

Definition nominal (o : view) (a x u : vector) := let M := of_f o in
  dot n a (drift M +v times n (slope M) (x -v point M) +v times m (gain (of_g o)) (u -v anchor M)).

Definition error (o : view) (a x u : vector) :=
  let d := x -v point (of_f o) in let du := u -v anchor (of_f o) in let w := disturbance_bound s in
  norm n a * (radius w + drift_ball (of_f o) d + gain_ball (of_g o) (distance_g o) du)
  + dot n (sizes a)
      (sides w +v drift_box (of_f o) d (reach_f o) +v gain_box (of_g o) (reach_g o) du).

Definition robust o a x u := nominal o a x u + error o a x u.
Definition expanded o a x u := nominal o a x u - error o a x u.

Definition cites (known : list model) (o : view) := In (of_f o) known /\ In (of_g o) known /\
  has_no_negative_bound (of_f o) /\ has_no_negative_bound (of_g o).

Definition obligation_statement := forall F known o a x u d,
  List.Forall (fits F) known -> cites known o -> reaches o x -> bounded d (disturbance_bound s) ->
  expanded o a x u <= dot n a (F x u +v d) <= robust o a x u.

Definition convexity_statement := forall known o a count share (xs us : matrix) x u,
  cites known o -> are_shares count share -> (each j < count, share j <> 0 -> reaches o (xs j)) ->
  same n x (mix count share xs) -> same m u (mix count share us) ->
  reaches o x /\ robust o a x u <= \sum_(j < count) share j * robust o a (xs j) (us j).

(** ** The edge theorem and its time bound *)

Section OfAMove.
Variable mv : move.
Notation count := (length (corners mv)).
Notation v := (as_matrix (corners mv)).
Notation u := (as_matrix (corner_inputs mv)).
Notation backwards := (scaled (-1) (heading mv)).

Definition is_well_formed :=
  (exists x, strictly_inside n (region mv) x) /\ corners_span mv /\ input_values s = [] /\
  each j < count, inside n (region mv) (v j) /\ allowed (u j).
Definition lies_on (r : row) (j : nat) := dot n (normal r) (v j) = offset r.
Definition suffices (speed time : R) := 0 < speed /\ 0 <= time /\
  each i < count, each j < count, dot n (heading mv) (v i -v v j) <= speed * time.

Definition vertex_conditions := is_well_formed /\
  (forall r, is_wall mv r -> exists o, cites (models mv) o /\
    each j < count, lies_on r j -> reaches o (v j) /\ robust o (normal r) (v j) (u j) <= 0) /\
  exists o speed, cites (models mv) o /\ suffices speed (time_bound mv) /\
    each j < count, reaches o (v j) /\ robust o backwards (v j) (u j) <= - speed.

Definition edge_statement := vertex_conditions -> edge_claim mv.

Definition axis (k : nat) : vector := fun l => if Nat.eqb k l then 1 else 0.
Definition is_box :=
  forall r, In r (region mv) -> exists k c, same n (normal r) (scaled c (axis k)).
Definition sees_region (o : view) := cites (models mv) o /\ each j < count, reaches o (v j).

Definition limits_speed (top_speed : vector) :=
  exists o, sees_region o /\ each k < n, each i < count, each j < count,
  robust o (axis k) (v i) (u j) <= top_speed k /\
  robust o (scaled (-1) (axis k)) (v i) (u j) <= top_speed k.

(** Under a clock, the bound b_j at corner j is the largest of these over i. *)
Definition held (o : view) (a reach : vector) (i j : nat) :=
  nominal o a (v j) (u j) + error o a (v i) (u j)
  + \sum_(k < n) Rabs (\sum_(l < n) a l * slope (of_f o) l k) * reach k.

Definition clocked_conditions := is_well_formed /\ 0 < T /\ exists misreading top_speed,
  let noise := noise_bound s in let reach := misreading +v scaled T top_speed in
  ((is_box /\ each k < n, radius noise + sides noise k <= misreading k) \/
   (each k < n, radius noise + norm n (sides noise) <= misreading k)) /\
  limits_speed top_speed /\
  (forall r, is_wall mv r -> exists o mu, sees_region o /\ 0 <= mu /\ mu * T <= 1 /\
    each i < count, each j < count, held o (normal r) reach i j
      <= mu * (offset r - dot n (normal r) (v j) - dot n (sizes (normal r)) misreading)) /\
  exists o speed, sees_region o /\ suffices speed (time_bound mv) /\
    each i < count, each j < count, held o backwards reach i j <= - speed.

Definition clocked_edge_statement := clocked_conditions -> clocked_edge_claim mv.

(** ** The dual. For each input, some weights show that it fails the expanded conditions. *)

Definition dual_statement := forall j F, List.Forall (fits F) (models mv) ->
  (forall w, in_box m (input_box s) w ->
    exists (walls : list (R * row * view)) (cuts : list (R * row)) y o,
    (forall y r o, In (y, r, o) walls ->
      0 <= y /\ is_wall mv r /\ lies_on r j /\ cites (models mv) o /\ reaches o (v j)) /\
    (forall y r, In (y, r) cuts -> 0 <= y /\ In r (input_cuts s)) /\
    0 <= y /\ cites (models mv) o /\ reaches o (v j) /\
    let total := y * expanded o backwards (v j) w
      + fold_right (fun '(y, r, o) rest => y * expanded o (normal r) (v j) w + rest) 0 walls
      + fold_right (fun '(y, r) rest => y * (dot m (normal r) w - offset r) + rest) 0 cuts in
    0 < total \/ 0 <= total /\ 0 < y) ->
  fails_at F mv j.

(** ** Propositions 1 to 4 of Zhang and Ornik, for affine systems with no disturbance *)

Definition has_norm_at_most columns (M : matrix) (c : R) :=
  0 <= c /\ forall x, norm n (times columns M x) <= c * norm columns x.

Record affine := { A_of : matrix; B_of : matrix; c_of : vector }.
Definition affine_plant (P : affine) : plant :=
  fun x w => times n (A_of P) x +v times m (B_of P) w +v c_of P.
Definition near (P Q : affine) (eA eB ec : R) :=
  has_norm_at_most n (difference (A_of Q) (A_of P)) eA /\
  has_norm_at_most m (difference (B_of Q) (B_of P)) eB /\ norm n (c_of Q -v c_of P) <= ec.
Definition margin (eA eB ec : R) (a x w : vector) :=
  norm n a * (eA * norm n x + eB * (\sum_(j < m) Rabs (w j)) + ec).
Definition follows (P : affine) (z : motion) :=
  solves (affine_plant P) z /\ forall t, each i < n, disturbance z t i = 0.

Definition proposition_1_statement := forall P f Df g L_df L_g x1 x2,
  has_jacobian P f Df -> inside n P x1 -> inside n P x2 ->
  (forall x y, inside n P x -> inside n P y ->
    has_norm_at_most n (difference (Df x) (Df y)) (L_df * norm n (x -v y)) /\
    has_norm_at_most m (difference (g x) (g y)) (L_g * norm n (x -v y))) ->
  let at_ x := {| A_of := Df x; B_of := g x; c_of := f x -v times n (Df x) x |} in
  let r := norm n (x2 -v x1) in
  near (at_ x1) (at_ x2) (L_df * r) (L_g * r) (L_df * r ^ 2 / 2 + L_df * r * norm n x2).

(** That some feedback [steers] is not shown here, but only for the example. *)
Definition proposition_2_statement := forall P eA eB ec, is_well_formed ->
  let most a j := dot n a (affine_plant P (v j) (u j)) + margin eA eB ec a (v j) (u j) in
  (forall r, is_wall mv r -> each j < count, lies_on r j -> most (normal r) j <= 0) ->
  (each j < count, most backwards j < 0) ->
  exists time, forall Q, near P Q eA eB ec ->
    (each j < count, leads_out mv (v j) (affine_plant Q (v j) (u j))) /\
    forall z t0, follows Q z -> begins_in (region mv) z t0 ->
      steers (affine_plant Q) mv z t0 -> crosses mv z t0 time.

Definition proposition_3_statement := forall P eA eB ec j,
  let least a w := dot n a (affine_plant P (v j) w) - margin eA eB ec a (v j) w in
  ~ (exists w, allowed w /\ least backwards w < 0 /\
       forall r, is_wall mv r -> lies_on r j -> least (normal r) w <= 0) ->
  forall Q, near P Q eA eB ec ->
    (forall w, allowed w -> ~ leads_out mv (v j) (affine_plant Q (v j) w)) /\
    forall z, follows Q z -> stalls (affine_plant Q) mv j z.

Definition proposition_4_statement := forall P alpha beta c1 z t0, is_well_formed ->
  let speed a j := dot n a (affine_plant P (v j) (u j)) in
  (forall r, is_wall mv r -> each j < count, lies_on r j -> speed (normal r) j <= 0) -> 0 < c1 ->
  (each j < count, alpha <= dot n (heading mv) (v j) <= beta /\ c1 <= speed (heading mv) j) ->
  follows P z -> begins_in (region mv) z t0 -> steers (affine_plant P) mv z t0 ->
  crosses mv z t0 ((beta - alpha) / c1).

End OfAMove.

(** ** The route: ranks fall, times add up, regions are safe, and the start and exits are covered *)

Definition leads_on (rt : route) (choices : list nat) (earlier : stage -> Prop) (time : R) :=
  0 <= time /\ forall i st, In i choices -> nth_error (stages rt) i = Some st ->
  earlier st /\ time_to_go st <= time.

Definition is_ordered_and_safe (rt : route) :=
  leads_on rt (first_stages rt) (fun _ => True) (route_time rt) /\
  forall st, In st (stages rt) -> (forall x, inside n (region (stage_move st)) x -> is_safe x) /\
    leads_on rt (successors st) (fun other => (stage_rank other < stage_rank st)%nat)
      (time_to_go st - time_bound (stage_move st)).

Definition route_statement := forall rt,
  let covered choices x := inside n (target rt) x \/ exists i, In i choices /\ in_stage rt i x in
  is_ordered_and_safe rt -> (forall x, inside n (start rt) x -> covered (first_stages rt) x) ->
  (forall st, In st (stages rt) -> let mv := stage_move st in edge_claim mv /\
    forall x, inside n (region mv) x -> at_exit mv x -> covered (successors st) x) ->
  route_claim rt.

Definition clocked_route_statement := forall rt,
  let covered P choices x :=
    inside n (target rt) x \/ exists i, In i choices /\ clears 2 rt P x i in
  is_ordered_and_safe rt -> 0 < T ->
  (forall x, inside n (start rt) x ->
    inside n (start_hull rt) x /\ covered (start_hull rt) (first_stages rt) x) ->
  (forall st, In st (stages rt) -> let mv := stage_move st in clocked_edge_claim mv /\
    exists top_speed, limits_speed mv top_speed /\ forall x r, inside n (region mv) x ->
    is_exit mv r -> offset r <= dot n (normal r) x + T * dot n (sizes (normal r)) top_speed ->
    covered (region mv) (successors st) x) ->
  clocked_route_claim rt.

End InASetting.

(** ** The sum lemma, and a slice of a funnel, in which time runs from 0 to 1 *)

Definition transposed (M : matrix) : matrix := fun i k => M k i.

Definition sum_statement := forall n count (L : matrix) (G : nat -> matrix) share (xi : matrix),
  let squared M l := norm n (times n (transposed M) l) ^ 2 in
  (each t < count, 0 < share t /\ norm n (xi t) <= 1) -> \sum_(t < count) share t <= 1 ->
  (forall l, \sum_(t < count) squared (G t) l / share t <= squared L l) ->
  exists eta, norm n eta <= 1 /\
    same n (times n L eta) (fun i => \sum_(t < count) times n (G t) (xi t) i).

Definition tube_statement := forall n (x v : R -> vector) last (p D F0 variation : vector),
  let in_tube t := each k < n, Rabs (x t k - p k) < D k in
  0 <= last <= 1 -> has_velocity n x v last -> (each k < n, 0 <= variation k) ->
  (forall t, 0 <= t < last -> in_tube t -> each k < n, Rabs (v t k - F0 k) <= variation k) ->
  in_tube 0 -> (each k < n, Rabs (x 0 k - p k + F0 k) + variation k < D k) ->
  forall t, 0 <= t <= last -> in_tube t.

Definition slice_statement :=
  forall n terms (x v : R -> vector) (A : matrix) (v0 rho speed : vector),
  let power M k w := Nat.iter k (times n M) w in let absolute i := sizes (A i) in
  let series M w i := \sum_(k < terms) power M k w i / INR (fact (S k)) in
  has_velocity n x v 1 ->
  (forall t, 0 <= t < 1 -> each i < n, Rabs (v t i) <= speed i /\
    Rabs (v t i - (v0 +v times n A (x t -v x 0)) i) <= rho i) ->
  each i < n, Rabs (x 1 i - x 0 i - series A v0 i)
    <= series absolute rho i + power absolute terms speed i / INR (fact (S terms)).
