using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines.Network;

/// <summary>
/// An exact event-driven simulation on a graph. As in Cota and Ferreira (2017), an infectious node tries its edges at random and
/// a try that meets nobody susceptible is ignored; but each node's tries and exit are drawn when it changes state, so hubs need no
/// rejection and waiting times may be of any kind.
/// </summary>
internal sealed class NetworkEngine : StochasticEngine
{
    private const uint StateMask = (1 << NetworkPlan.StateBits) - 1;

    private readonly NetworkPlan plan;
    private readonly Workspace workspace;
    private readonly Rules[] rules;
    private readonly EventCalendar calendar;
    private readonly int bucketsPerStay;
    private readonly int[] offsets;
    private readonly int[] neighbours;

    // A node's state in the low bits and, above them, how often it has changed.
    private readonly uint[] records;
    private readonly double[] sizes;
    private readonly Rng picker = new(0);
    private Population? population;
    private double[]? exits;
    private int[]? rows;
    private double horizon;
    private double mayBeTargets;
    private long events;
    private bool broken;

    public NetworkEngine(NetworkPlan plan)
        : base(plan)
    {
        this.plan = plan;
        offsets = plan.Graph.Offsets;
        neighbours = plan.Graph.Neighbours;
        workspace = plan.Builder.NewWorkspace();
        records = new uint[plan.Graph.Nodes];
        sizes = new double[plan.Rules.Length];
        rules = [.. plan.Rules.Select((source, state) => new Rules(source, state < Model.States.Length ? state : -1, plan))];
        bucketsPerStay = (int)Math.Clamp(Math.Sqrt(records.Length) / 3, 2, 1024);
        calendar = new EventCalendar(8 * bucketsPerStay);
    }

    protected override Workspace Workspace => workspace;

    protected override Waiting? Timers => population;

    /// <summary>Keeps each node's time of entry, which resuming needs. Call before the start.</summary>
    public void KeepHistory() => population ??= new Population(records, new double[records.Length]);

    protected override bool Initialise(ReadOnlySpan<double> parameters, double horizon)
    {
        this.horizon = horizon;
        workspace.SetParameters(parameters);
        workspace.Run(plan.Initial);
        var initial = workspace.At(plan.InitialAddress, Model.States.Length);
        if (!RoundSizes(initial) || !SetCeilings())
            return false;
        if (Lanes.Sum(initial) != records.Length)
            return Fail(
                $"the compartments add up to {Text.Count(Lanes.Sum(initial))} people, but the network has {Text.Count(records.Length)} nodes"
            );
        if (!Placement.Place(records, initial, plan.FirstCases, plan.IsFirstCaseState, Rng))
            return Fail("the number of people infected at the start differs from that of the first cases named");
        if (plan.FirstCases.Length > 1)
            Placement.ShuffleFates(records, plan.FirstCases, Model.Branchings, Rng);
        if (population is not null)
            Array.Clear(population.Entered);
        if (Log is not null)
        {
            Log.Clear();
            rows ??= new int[records.Length];
            for (var node = 0; node < rows.Length; node++)
                rows[node] = Log.Infection.IsCase((int)records[node]) ? Log.Add(node, CaseLog.NoRow, 0) : CaseLog.NoRow;
        }
        return Launch(0, initial);
    }

    protected override bool Restore(double time, ReadOnlySpan<double> states, Waiting? waiting)
    {
        KeepHistory();
        waiting!.CopyInto(population);
        return Launch(time, states);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool Evolve(double time)
    {
        Counts.Clear();
        var prefetch = Sse.IsSupported && records.Length > 20_000;
        while (!broken && calendar.TryTake(time, out var item))
        {
            if (prefetch)
                Prefetch(calendar.Upcoming);
            if ((++events & 0xFFFFF) == 0 && !CheckEffort(item.Time))
                return false;
            if (item.Kind == NodeEvent.Contact)
            {
                var source = rules[item.Stamp & StateMask];
                // Unless neighbours or a move can take the actor, it is still in its state: its tries were drawn only up to its exit.
                if (
                    source.Source.ByNeighbour[records[item.Node] & StateMask] is not { } choices
                    || (source.IsTarget && records[item.Actor] != item.Stamp)
                )
                    continue;
                var transition = source.EveryTryCounts ? choices[0].Transition : Thin(choices, source.PerEdge, item.Time);
                if (transition >= 0)
                    Fire(item.Node, transition, item.Time, item.Actor);
            }
            else if (records[item.Node] == item.Stamp)
            {
                if (item.Kind >= 0)
                    Fire(item.Node, item.Kind, item.Time, -1);
                else if (HasProspects(item.Node))
                    DrawTries(item.Node, item.Stamp, item.Time, exits![item.Node]);
            }
        }
        sizes.AsSpan(0, Model.States.Length).CopyTo(Output);
        return !broken;
    }

    // Selection sampling (Knuth's algorithm S), from a stream that the nodes' own draws do not disturb.
    protected override bool Carry(int route, double people, double time)
    {
        var from = Model.Transitions[route].From;
        var unseen = sizes[from];
        picker.Reseed(PairingSeed ?? Rng.NextSeed(), Purpose.Tracing, route, BitConverter.DoubleToInt64Bits(time));
        for (var node = 0; people > 0; node++)
        {
            if ((records[node] & StateMask) != from || picker.Uniform() * unseen-- > people)
                continue;
            Fire(node, route, time, -1);
            people--;
        }
        return !broken;
    }

    private bool CheckEffort(double time)
    {
        Cancellation.ThrowIfCancellationRequested();
        return events <= MaxEvents || TooManyEvents(time);
    }

    // Three steps ahead of need: the node's record, then where its edges are, then the edges.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private unsafe void Prefetch(ReadOnlySpan<NodeEvent> upcoming)
    {
        if (upcoming.Length <= 24)
            return;
        ref readonly var far = ref upcoming[24];
        Sse.Prefetch0(Unsafe.AsPointer(ref records[far.Node]));
        var node = upcoming[10].Node;
        if (Log is not null)
        {
            Sse.Prefetch0(Unsafe.AsPointer(ref rows![far.Node]));
            Sse.Prefetch0(Unsafe.AsPointer(ref rows[far.Actor]));
            Log.Prefetch(rows[node]);
        }
        if (offsets.Length == 0)
            return;
        Sse.Prefetch0(Unsafe.AsPointer(ref offsets[far.Node]));
        if (!rules[records[node] & StateMask].LeadsToTries || offsets[node + 1] == offsets[node])
            return;
        Sse.Prefetch0(Unsafe.AsPointer(ref neighbours[offsets[node]]));
        Sse.Prefetch0(Unsafe.AsPointer(ref neighbours[(int)(((long)offsets[node] + offsets[node + 1]) / 2)]));
        Sse.Prefetch0(Unsafe.AsPointer(ref neighbours[offsets[node + 1] - 1]));
    }

    private bool SetCeilings()
    {
        var windows = plan.Varies.Contains(true) ? Ceiling.Windows : 1;
        var width = Math.Max(horizon, 1e-9) / Ceiling.Windows;
        for (var window = 0; window < windows; window++)
        {
            workspace[plan.Window] = window * width;
            workspace[plan.Window + 1] = (window + 1) * width;
            workspace.Run(plan.Ceilings);
            for (var index = 0; index < plan.Varies.Length; index++)
            {
                var rate = workspace[plan.CeilingAddress + index];
                if (!(rate is > -NegligibleRate and < double.PositiveInfinity))
                    return Fail(
                        $"a rate that involves {Text.Quote(Model.StateName(index / 2))} is {(rate < 0 ? "negative" : "not finite")} near {Model.Clock.Label(window * width)}"
                    );
                if (window == 0 || plan.Varies[index])
                    (index % 2 == 0 ? rules[index / 2].Own : rules[index / 2].PerEdge).Set(window, width, Math.Max(rate, 0));
            }
        }
        return true;
    }

    private bool Launch(double time, ReadOnlySpan<double> states)
    {
        Array.Clear(sizes);
        states.CopyTo(sizes);
        mayBeTargets = 0;
        events = 0;
        broken = false;
        var stay = Math.Max(horizon, 1e-9);
        for (var state = 0; state < states.Length; state++)
        {
            if (rules[state].Source.MayBecomeTarget)
                mayBeTargets += sizes[state];
            var pace = rules[state].Own.Peak + rules[state].PerEdge.Peak * plan.Graph.MeanDegree / 4;
            foreach (var transition in plan.Waits.ByState[state])
                pace += plan.Waits.Law(workspace, transition, time).Mean is > 0 and var mean ? 1 / mean : 0;
            stay = Math.Min(stay, 1 / pace);
        }
        // The width only affects speed: a few buckets to the shortest stay on a small graph, hundreds on a large one.
        calendar.Reset(time, Math.Max(stay, 1e-6 * horizon) / bucketsPerStay);
        for (var node = 0; node < records.Length; node++)
        {
            if (rules[records[node] & StateMask].IsActive)
                Enter(node, population?.Entered[node] ?? time, time);
        }
        return !broken;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fire(int node, int transition, double time, int infector)
    {
        var (to, count) = plan.Effects[transition];
        var from = records[node] & StateMask;
        records[node] = (records[node] | StateMask) + 1 + (uint)to;
        sizes[from]--;
        sizes[to]++;
        mayBeTargets += rules[to].Prospect - rules[from].Prospect;
        if (count >= 0)
            Output[count]++;
        population?.Entered[node] = time;
        if (Log is not null)
        {
            if (Log.Infection.Infects[transition])
                rows![node] = Log.Add(node, infector < 0 ? CaseLog.NoRow : rows[infector], time);
            else
                Log.Moved(rows![node], transition, time);
        }
        if (rules[to].IsActive)
            Enter(node, time, time);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enter(int node, double entered, double time)
    {
        var stamp = records[node];
        var own = rules[stamp & StateMask];
        if (PairingSeed is { } seed)
            Rng.Reseed(seed, Purpose.Forecast, node, stamp);
        var (exit, transition) = own.IsTimed
            ? plan.Waits.Draw(workspace, Rng, (int)(stamp & StateMask), entered, time)
            : (double.PositiveInfinity, -1);
        if (double.IsNaN(exit))
            broken = !BadWait(transition, plan.Waits.Law(workspace, transition, entered));
        var candidate = time;
        while (own.Source.Own.Length > 0 && !broken)
        {
            candidate = own.Own.After(candidate, Rng.Exponential());
            if (!(candidate < exit && candidate <= horizon))
                break;
            var chosen =
                own.Source.Own.Length == 1 && !own.Own.Varies ? own.Source.Own[0].Transition : Thin(own.Source.Own, own.Own, candidate);
            if (chosen < 0)
                continue;
            exit = candidate;
            transition = chosen;
            break;
        }
        if (exit <= horizon)
            calendar.Add(new NodeEvent(exit, node, node, stamp, transition));
        if (own.Source.ByNeighbour.Length == 0 || mayBeTargets == 0)
            return;
        if (PairingSeed is { } same)
            Rng.Reseed(same, Purpose.Run, node, stamp);
        DrawTries(node, stamp, time, exit);
    }

    // At most about one try an edge is drawn at a time, so that a stay without end is no endless loop.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawTries(int node, uint stamp, double time, double exit)
    {
        var degree = plan.Graph.Degree(node);
        var weights = plan.CumulativeWeights;
        var ceiling = rules[stamp & StateMask].PerEdge;
        if (degree == 0)
            return;
        var strength = weights is null ? degree : weights[offsets[node + 1] - 1];
        var end = Math.Min(exit, horizon);
        if (
            rules[stamp & StateMask].FirstTryDecides
            && degree <= 64
            && weights is null
            && ceiling.Peak * (end - time) > 0.5
            && PairingSeed is null
        )
        {
            TryEachEdgeOnce(node, stamp, time, end, 1 / ceiling.Peak);
            return;
        }
        var perEdge = 1 / strength;
        for (var tries = Math.Clamp(degree, 16, 256); tries > 0; tries--)
        {
            time = ceiling.After(time, Rng.Exponential() * perEdge);
            if (!(time < end))
                return;
            var slot = weights is null ? Rng.Below(degree) : weights.AsSpan(offsets[node], degree).BinarySearch(Rng.Uniform() * strength);
            calendar.Add(new NodeEvent(time, plan.Graph.Neighbour(node, slot < 0 ? ~slot : slot), node, stamp, NodeEvent.Contact));
        }
        (exits ??= new double[records.Length])[node] = exit;
        calendar.Add(new NodeEvent(time, node, node, stamp, NodeEvent.Renewal));
    }

    // When most edges would be tried, and many again and again, it is quicker to draw each one's first try.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TryEachEdgeOnce(int node, uint stamp, double time, double end, double meanWait)
    {
        foreach (var other in neighbours.AsSpan(offsets[node], offsets[node + 1] - offsets[node]))
        {
            if (rules[records[other] & StateMask].Prospect > 0 && time + meanWait * Rng.Exponential() is var when && when < end)
                calendar.Add(new NodeEvent(when, other, node, stamp, NodeEvent.Contact));
        }
    }

    private bool HasProspects(int node)
    {
        if (mayBeTargets == 0 || plan.Graph.IsComplete || plan.Graph.Degree(node) > 4096)
            return mayBeTargets > 0;
        foreach (var other in plan.Graph.NeighboursOf(node))
        {
            if (rules[records[other] & StateMask].Prospect > 0)
                return true;
        }
        return false;
    }

    // Keeps a candidate with probability hazard / ceiling, and returns its transition or -1.
    private int Thin(Choice[] choices, Ceiling ceiling, double time)
    {
        workspace[plan.Builder.TimeAddress] = time;
        var remaining = Rng.Uniform() * ceiling.At(time);
        foreach (var (transition, formula) in choices)
        {
            var hazard = formula.Evaluate(workspace);
            if (!(hazard > -NegligibleRate))
                broken = !BadRate(transition, hazard, time);
            if ((remaining -= hazard) < 0)
                return transition;
        }
        return -1;
    }

    /// <summary>A state's rules with this run's rates.</summary>
    private sealed class Rules(StateRules source, int state, NetworkPlan plan)
    {
        public StateRules Source { get; } = source;

        public Ceiling Own { get; } = new(state >= 0 && plan.Varies[2 * state]);

        public Ceiling PerEdge { get; } = new(state >= 0 && plan.Varies[2 * state + 1]);

        public bool IsTimed { get; } = state >= 0 && plan.Waits.ByState[state].Length > 0;

        public bool IsTarget { get; } = source.IsTarget;

        public int Prospect { get; } = source.MayBecomeTarget ? 1 : 0;

        /// <summary>Entering it sets something in motion.</summary>
        public bool IsActive { get; } =
            state >= 0 && (source.Own.Length > 0 || source.ByNeighbour.Length > 0 || plan.Waits.ByState[state].Length > 0);

        /// <summary>The next state may be an infectious one, which reads the node's edges.</summary>
        public bool LeadsToTries { get; } =
            plan.Model.Transitions.Any(transition =>
                transition.From == state && transition.To >= 0 && plan.Rules[transition.To].ByNeighbour.Length > 0
            );

        /// <summary>It does one thing to one kind of neighbour at a steady rate, so the ceiling is that rate.</summary>
        public bool EveryTryCounts { get; } = ActsSteadily(source, state, plan);

        /// <summary>Nobody ever enters the state that it acts on, so a second try along an edge can do nothing.</summary>
        public bool FirstTryDecides { get; } =
            !plan.Graph.IsComplete
            && ActsSteadily(source, state, plan)
            && !plan.Model.Transitions.Any(transition => transition.To >= 0 && source.ByNeighbour[transition.To] is not null);

        private static bool ActsSteadily(StateRules source, int state, NetworkPlan plan) =>
            state >= 0 && !plan.Varies[2 * state + 1] && source.ByNeighbour.Sum(choices => choices?.Length ?? 0) == 1;
    }

    private sealed class Population(uint[] records, double[] entered) : Waiting
    {
        public uint[] Records { get; } = records;

        public double[] Entered { get; } = entered;

        public override Waiting CopyInto(Waiting? reuse)
        {
            var copy = (Population?)reuse ?? new Population(new uint[Records.Length], new double[Records.Length]);
            Records.CopyTo(copy.Records, 0);
            Entered.CopyTo(copy.Entered, 0);
            return copy;
        }
    }
}
