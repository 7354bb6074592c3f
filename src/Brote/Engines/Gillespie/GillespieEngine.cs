using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines.Gillespie;

/// <summary>Gillespie's direct method, with timers for waits that are not exponential. The times asked for do not affect the path.</summary>
internal sealed class GillespieEngine : StochasticEngine
{
    private const int EventsBetweenChecks = 1 << 20;

    private readonly GillespiePlan plan;
    private readonly Workspace workspace;
    private readonly LiveRates rates;
    private readonly Roster? roster;
    private readonly (int From, int To, int Tally, int Count)[] effects;
    private readonly bool[] hasExit;
    private readonly double[] sourceWeights;

    // Who is picked for the line list comes from a stream of its own, so that asking for one does not change the run.
    private readonly Rng tracing = new(0);
    private double now;
    private double next;
    private double horizon;
    private double segmentEnd;
    private double windowEnd;
    private double windowLength;
    private double events;
    private int rejections;
    private int people;

    public GillespieEngine(GillespiePlan plan)
        : base(plan)
    {
        this.plan = plan;
        workspace = plan.Builder.NewWorkspace();
        rates = new LiveRates(plan.Rates, workspace, NegligibleRate);
        if (plan.Waits.Any || plan.Sources is not null)
            roster = new Roster(Model.States.Length);
        effects =
        [
            .. Model.Transitions.Select(transition =>
                (
                    transition.From,
                    transition.To,
                    transition.Tally,
                    transition.Flow < 0 ? -1 : plan.States + Model.States.Length + transition.Flow
                )
            ),
        ];
        hasExit = new bool[Model.States.Length];
        foreach (var effect in effects.Where(effect => effect.From >= 0))
            hasExit[effect.From] = true;
        sourceWeights = new double[plan.Sources?.Most ?? 0];
    }

    protected override Waiting? Timers => plan.Waits.Any ? roster : null;

    /// <summary>Since the last start or resumption, rejected ones included.</summary>
    public double Events => events;

    protected override Workspace Workspace => workspace;

    private Span<double> States => workspace.At(plan.States, Model.States.Length);

    protected override bool Initialise(ReadOnlySpan<double> parameters, double horizon)
    {
        this.horizon = horizon;
        workspace.SetParameters(parameters);
        workspace.Run(plan.Initial);
        if (!RoundSizes(States))
            return false;
        tracing.Reseed(Rng.NextSeed(), Purpose.Tracing);
        now = 0;
        people = 0;
        Log?.Clear();
        roster?.Clear();
        for (var state = 0; state < States.Length && roster is not null; state++)
        {
            var isCase = Log?.Infection.IsCase(state) == true;
            if (!isCase && plan.Waits.ByState[state].Length == 0)
                continue;
            if (States[state] > Limits.TrackedPeople)
                return Fail(
                    $"{Text.Quote(Model.StateName(state))} has more than {Text.Count(Limits.TrackedPeople)} people to follow one by one"
                );
            for (var i = 0; i < States[state]; i++)
            {
                if (!Enter(state, isCase ? NewCase(Member.Anonymous, CaseLog.NoRow) : Member.Anonymous))
                    return false;
            }
        }
        return Restart(0);
    }

    protected override bool Restore(double time, ReadOnlySpan<double> states, Waiting? waiting)
    {
        states.CopyTo(States);
        waiting?.CopyInto(roster);
        return Restart(time);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool Evolve(double time)
    {
        workspace.At(plan.States + States.Length, Counts.Length).Clear();
        while (true)
        {
            var timedState = -1;
            var due = plan.Waits.Any ? roster!.NextDue(out timedState) : double.PositiveInfinity;
            if (due <= time && due <= next && due <= windowEnd)
            {
                now = due;
                if (!Fire(roster!.At(timedState, 0).Transition, timed: true))
                    return false;
            }
            else if (next <= time && next <= windowEnd)
            {
                if (!(plan.Loop is null ? TryEvent() : RunLoop(Math.Min(time, windowEnd))))
                    return false;
            }
            else if (windowEnd < time)
            {
                if (rejections <= 2)
                    windowLength *= 2;
                now = windowEnd;
                horizon = Math.Max(horizon, time);
                if (!OpenWindow())
                    return false;
            }
            else
            {
                break;
            }
        }
        Lanes.Copy(Output, workspace.At(plan.States, Output.Length));
        return true;
    }

    protected override bool Carry(int route, double people, double time)
    {
        var (from, to, tally, _) = effects[route];
        now = time;
        var areToldApart =
            roster is not null
            && (
                (from >= 0 && roster.Count(from) > 0)
                || (to >= 0 && plan.Waits.ByState[to].Length > 0)
                || Log?.Infection.Infects[route] == true
            );
        if (areToldApart && people > Limits.TrackedPeople)
            return Fail(
                $"{Model.Describe(Model.Transitions[route])} moves more than {Text.Count(Limits.TrackedPeople)} people who must be followed one by one"
            );
        var together = areToldApart ? 1 : people;
        for (var left = people; left > 0; left -= together)
        {
            if (areToldApart && !MovePerson(route, timed: false))
                return false;
            if (from >= 0)
                States[from] -= together;
            if (to >= 0)
                States[to] += together;
            if (tally >= 0)
                States[tally] += together;
        }
        return true;
    }

    // The time of the next event has no memory, so it is simply drawn again.
    protected override bool Perform(MoveSchedule move)
    {
        now = move.NextTime;
        horizon = Math.Max(horizon, now);
        return base.Perform(move) && OpenWindow();
    }

    private bool Restart(double time)
    {
        now = time;
        segmentEnd = time;
        windowLength = 1;
        events = 0;
        return OpenWindow();
    }

    private bool OpenWindow()
    {
        if (now >= segmentEnd)
            segmentEnd = plan.Breaks.Enter(workspace, now, horizon, out _);
        for (var skips = 0; ; windowLength /= 2)
        {
            workspace[plan.Window] = now;
            workspace[plan.Window + 1] = windowEnd = plan.Thins ? Math.Min(segmentEnd, now + windowLength) : segmentEnd;
            workspace.Run(plan.EnterWindow);
            rates.Recompute();
            if (rates.Unsound < 0 || plan.Exact[rates.Unsound] is null || rates.Rates[rates.Unsound] < 0)
                break;
            // No finite bound yet. A rate such as t^-0.5 never has one at its pole, which is passed over.
            if (windowLength > 1e-14 * Math.Max(1, now))
                continue;
            if (++skips > 4)
                break;
            now = windowEnd;
            windowLength = 4 * windowLength;
        }
        rejections = 0;
        return DrawNext();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool DrawNext()
    {
        if (rates.Unsound >= 0)
            return BadRate(rates.Unsound, rates.Rates[rates.Unsound], now);
        next = now + Rng.Exponential() / rates.Total;
        return true;
    }

    private bool RunLoop(double limit)
    {
        workspace[plan.Clock] = next;
        workspace[plan.Clock + 1] = limit;
        workspace[plan.LoopGuards] = EventsBetweenChecks;
        workspace[plan.LoopGuards + 1] = 0;
        now = next;
        plan.Loop!(ref workspace.Origin, Rng);
        next = workspace[plan.Clock];
        events = events + EventsBetweenChecks - workspace[plan.LoopGuards];
        // A total of minus zero also means that nothing more will happen.
        if (double.IsNegativeInfinity(next))
            next = double.PositiveInfinity;
        if (workspace[plan.LoopGuards + 1] == 0)
            return workspace[plan.LoopGuards] > 0 || CheckEffort();
        rates.Recompute();
        // The loop drew the next time with a rate a hair below zero, which now counts as zero.
        if (!(rates.Total > 0 && next >= now))
            next = double.PositiveInfinity;
        return rates.Unsound < 0 || BadRate(rates.Unsound, rates.Rates[rates.Unsound], double.IsFinite(next) ? Math.Min(next, limit) : now);
    }

    private bool CheckEffort()
    {
        Cancellation.ThrowIfCancellationRequested();
        return events <= MaxEvents || TooManyEvents(now);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryEvent()
    {
        now = next;
        var transition = rates.Find(Rng.Uniform() * rates.Total);
        if (plan.Exact[transition] is not { } exact)
            return Fire(transition, timed: false);
        workspace[plan.Builder.TimeAddress] = now;
        var rate = exact.Evaluate(workspace);
        if (!(rate > -NegligibleRate))
            return BadRate(transition, rate, now);
        if (Rng.Uniform() * rates.Rates[transition] < rate)
            return Fire(transition, timed: false);
        if (++events % EventsBetweenChecks == 0 && !CheckEffort())
            return false;
        if (++rejections < 8)
            return DrawNext();
        windowLength = Math.Max(windowLength / 2, 1e-14 * now);
        return OpenWindow();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Fire(int transition, bool timed)
    {
        if ((long)++events % EventsBetweenChecks == 0 && !CheckEffort())
            return false;
        var (from, to, tally, count) = effects[transition];
        if (roster is not null && (from != to || timed) && !MovePerson(transition, timed))
            return false;
        if (from >= 0)
            rates.Add(from, -1);
        if (to >= 0)
            rates.Add(to, 1);
        if (tally >= 0)
            rates.Add(tally, 1);
        if (count >= 0)
            workspace[count]++;
        rates.Settle();
        return DrawNext();
    }

    private bool MovePerson(int transition, bool timed)
    {
        var (from, to, _, _) = effects[transition];
        var person = Member.Anonymous;
        if (from >= 0)
        {
            var index = timed ? 0 : (plan.Waits.ByState[from].Length > 0 ? Rng : tracing).Uniform() * States[from];
            if (index < roster!.Count(from))
                person = roster.RemoveAt(from, (int)index);
        }
        if (Log?.Infection.Infects[transition] == true)
        {
            workspace[plan.Builder.TimeAddress] = now;
            var source = plan.Sources!.Choose(workspace, transition, tracing, sourceWeights);
            person = NewCase(
                person,
                source < 0 || roster!.Count(source) == 0 ? CaseLog.NoRow : roster.At(source, tracing.Below(roster.Count(source))).Row
            );
        }
        else
        {
            Log?.Moved(person.Row, transition, now);
        }
        return to < 0 || Enter(to, person);
    }

    private Member NewCase(Member person, int infectorRow)
    {
        var number = person.Person >= 0 ? person.Person : people++;
        return person with { Person = number, Row = Log!.Add(number, infectorRow, now) };
    }

    private bool Enter(int state, Member person)
    {
        var (due, transition) = plan.Waits.Draw(workspace, Rng, state, now, now);
        if (double.IsNaN(due))
            return BadWait(transition, plan.Waits.Law(workspace, transition, now));
        if (transition >= 0 || (person.Row >= 0 && (hasExit[state] || Log!.Infection.IsCase(state))))
            roster!.Add(state, person with { Due = due, Transition = transition });
        return true;
    }
}
