using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>
/// The branching process of early cases (Diekmann, Heesterbeek and Roberts 2010), for waiting times of any kind.
/// R0, the growth rate and the chance of dying out all come from one quantity: a stay in each state, cut short at some extra rate.
/// </summary>
internal sealed class NextGeneration(NextGenerationPlan plan)
{
    private readonly Workspace workspace = plan.Builder.NewWorkspace();
    private readonly int n = plan.Infected.Length;
    private readonly double[] hazards = new double[plan.Infected.Length];
    private readonly double[] stays = new double[plan.Infected.Length];
    private readonly double[] chances = new double[plan.Exits.Count];
    private readonly double[] matrix = new double[plan.Infected.Length * plan.Infected.Length];
    private readonly int[] pivots = new int[plan.Infected.Length];
    private readonly Dictionary<int, (Distribution Law, Quadrature Rule)> waits = [];
    private readonly ILookup<int, int> timedExits = plan
        .Exits.Index()
        .Where(exit => exit.Item.Wait is not null)
        .ToLookup(exit => exit.Item.From, exit => exit.Index);
    private double[] states = [];

    /// <summary>The longest mean stay in an infected state that has a way out, or else the time to infect one other.</summary>
    public double TimeScale
    {
        get
        {
            Cut(_ => 0);
            return stays.Where(double.IsFinite).DefaultIfEmpty(1 / Math.Max(1e-9, FastestRate)).Max();
        }
    }

    public double FastestRate =>
        Math.Max(
            hazards.Max(),
            plan.Births.GroupBy(birth => birth.By).Select(same => same.Sum(birth => Value(birth.Value))).DefaultIfEmpty().Max()
        );

    public void SetParameters(ReadOnlySpan<double> point) => workspace.SetParameters(point);

    /// <summary>Takes the rates at these states and this time.</summary>
    public void At(double[] allStates, double time)
    {
        (states = allStates).CopyTo(workspace.At(plan.States, allStates.Length));
        workspace[plan.Builder.TimeAddress] = time;
        workspace.Run(plan.Kernel);
        Array.Clear(hazards);
        for (var index = 0; index < chances.Length; index++)
        {
            var (from, _, wait, value) = plan.Exits[index];
            if (wait is null)
                hazards[from] += Value(value);
            else if (new Distribution(wait.Family, Value(value), Value(value + 1)) is var law && waits.GetValueOrDefault(index).Law != law)
                waits[index] = (law, new Quadrature(law));
        }
    }

    /// <summary>The spectral radius of the next-generation matrix. Infinite if a case can stay infectious for ever.</summary>
    public double R()
    {
        Cut(_ => 0);
        return Radius(plan.Births.Select(birth => (birth.By, birth.To, Value(birth.Value))));
    }

    /// <summary>The same for a chain binomial: one case infects for whole steps, at the rate that one case brings about.</summary>
    public double RInSteps(double step, bool linear)
    {
        var (free, baseline) = (states, plan.Infections.Select(infection => Value(infection.Value)).ToArray());
        var births = new List<(int, int, double)>();
        for (var by = 0; by < n; by++)
        {
            At([.. free.Select((size, state) => state == plan.Infected[by] ? 1 : size)], 0);
            births.AddRange(
                plan.Infections.Select((infection, index) => (by, infection.To, Math.Max(0, Value(infection.Value) - baseline[index])))
            );
        }
        At(free, 0);
        Cut(_ => 0);
        for (var state = 0; state < n && !linear; state++)
            stays[state] = step / -Special.ExpM1(-hazards[state] * step);
        return Radius(births);
    }

    /// <summary>The chance that a case infects a given neighbour, over an edge of this weight; for several kinds of case, the leading eigenvalue.</summary>
    public double Transmissibility(double weight)
    {
        var (m, people) = (plan.Entries.Length, states.Where((_, state) => !plan.Model.States[state].IsTally).Sum());
        var total = new double[m * m];
        foreach (var births in plan.Births.Where(birth => birth.Source >= 0 && states[birth.Source] > 0).GroupBy(birth => birth.Source))
        {
            // Well mixed, the rate on one edge is spread over everybody, and only this share of them are in the source.
            var share = states[births.Key] / people;
            Cut(state => births.Sum(birth => birth.By == state ? Value(birth.Value) : 0) * weight / share);
            if (Offspring(births.Select(birth => (birth.By, birth.To, weight * Value(birth.Value)))) is { } part)
                Lanes.AddScaled(total, 1, part);
        }
        return Dense.SpectralRadius(total, m);
    }

    /// <summary>The root of the Euler-Lotka equation: the rate of discount at which a case just replaces itself.</summary>
    public double GrowthRate()
    {
        var low = Enumerable
            .Range(0, n)
            .Max(state =>
                timedExits.Contains(state) ? -hazards[state] - 30 / timedExits[state].Min(exit => waits[exit].Law.Mean) : -hazards[state]
            );
        var high = 2 * (FastestRate + plan.Shedding.Sum(shed => Value(shed.Value))) + 1e-300;
        for (var halving = 0; halving < 64; halving++)
        {
            var rate = 0.5 * (low + high);
            Cut(_ => rate);
            FillMoves();
            foreach (var birth in plan.Births)
                matrix[birth.To * n + birth.By] -= Value(birth.Value) * stays[birth.By];
            // A non-negative matrix A has a spectral radius below 1 exactly when (I − A) x = 1 has a positive solution.
            var solution = Enumerable.Repeat(1.0, n).ToArray();
            var solved = Dense.Factor(matrix, pivots);
            if (solved)
                Dense.Solve(matrix, pivots, solution, 1);
            if (solved && solution.All(entry => entry > 0))
                high = rate;
            else
                low = rate;
        }
        return Math.Abs(high) < 1e-14 * FastestRate ? 0 : high;
    }

    /// <summary>The chance that the first cases start a chain that does not die out.</summary>
    public double OutbreakProbability(double[] initial)
    {
        var (lasting, risks) = (Enumerable.Repeat(1.0, n).ToArray(), new double[n]);
        for (var (round, change) = (0, 1.0); round < 200_000 && change > 1e-13; round++)
        {
            Array.Clear(risks);
            foreach (var birth in plan.Births.Concat(plan.Shedding))
                risks[birth.By] += Value(birth.Value) * lasting[birth.To];
            Cut(state => risks[state]);
            var next = risks.Select((risk, state) => risk > 0 ? risk * stays[state] : 0).ToArray();
            foreach (var (exit, chance) in plan.Exits.Zip(chances).Where(pair => pair.First.To >= 0))
                next[exit.From] += chance * lasting[exit.To];
            (change, lasting) = (next.Zip(lasting).Max(pair => Math.Abs(pair.First - pair.Second)), next);
        }
        return 1
            - Enumerable
                .Range(0, n)
                .Aggregate(1.0, (none, state) => none * Math.Pow(Math.Max(0, 1 - lasting[state]), initial[plan.Infected[state]]));
    }

    /// <summary>One case's life: when each of its states begins and ends, and how fast it infects others there.</summary>
    public IEnumerable<(double Start, double End, double Rate)> Life(Rng rng, double limit)
    {
        var weights = plan.Births.Select(birth => Value(birth.Value)).ToArray();
        var time = 0.0;
        for (
            var state = rng.Choose(weights, weights.Sum()) is >= 0 and var first ? plan.Births[first].To : -1;
            state >= 0 && time < limit;

        )
        {
            var (stay, next, rate) = (limit - time, -1, 0.0);
            for (var index = 0; index < chances.Length; index++)
            {
                var exit = plan.Exits[index];
                if (
                    exit.From == state
                    && (exit.Wait is null ? rng.Exponential() / Value(exit.Value) : waits[index].Law.Sample(rng)) is var wait
                    && wait < stay
                )
                    (stay, next) = (wait, exit.To);
            }
            for (var index = 0; index < weights.Length; index++)
                rate += plan.Births[index].By == state ? weights[index] : 0;
            yield return (time, time += stay, rate);
            state = next;
        }
    }

    private double Value(int offset) => workspace[plan.Results + offset];

    // The mean stay in each state, and the chance of each exit, when a stay is also ended at an extra rate.
    private void Cut(Func<int, double> extraRate)
    {
        for (var state = 0; state < n; state++)
        {
            var rate = hazards[state] + extraRate(state);
            stays[state] = timedExits.Contains(state) ? 0 : 1 / rate;
            foreach (var exit in timedExits[state])
            {
                double First(double time) =>
                    timedExits[state]
                        .Where(other => other != exit)
                        .Aggregate(
                            1.0,
                            (later, other) =>
                                later
                                * (
                                    waits[other].Law is { Family: Family.Fixed } tied && tied.A == time
                                        ? (other > exit ? 1 : 0)
                                        : 1 - waits[other].Law.Cdf(time)
                                )
                        );
                chances[exit] = waits[exit].Rule.Expect(time => Math.Exp(-rate * time) * First(time));
                stays[state] += waits[exit].Rule.Expect(time => (rate == 0 ? time : -Special.ExpM1(-rate * time) / rate) * First(time));
            }
        }
        for (var index = 0; index < chances.Length; index++)
        {
            if (plan.Exits[index] is { Wait: null } exit)
                chances[index] = Value(exit.Value) > 0 ? Value(exit.Value) * stays[exit.From] : 0;
        }
    }

    // The identity less the expected visits that a visit to each state leads to.
    private void FillMoves()
    {
        Array.Clear(matrix);
        for (var state = 0; state < n; state++)
            matrix[state * n + state] = 1;
        for (var index = 0; index < chances.Length; index++)
        {
            if (plan.Exits[index] is { To: >= 0 } exit)
                matrix[exit.To * n + exit.From] -= chances[index];
        }
        foreach (var shed in plan.Shedding)
            matrix[shed.To * n + shed.By] -= Value(shed.Value) * stays[shed.By];
    }

    // New cases in each entry state from one case that began in each; null if that is unbounded.
    private double[]? Offspring(IEnumerable<(int By, int To, double Rate)> births)
    {
        var m = plan.Entries.Length;
        var (visits, offspring) = (new double[n * m], new double[m * m]);
        for (var entry = 0; entry < m; entry++)
            visits[plan.Entries[entry] * m + entry] = 1;
        FillMoves();
        if (!Dense.Factor(matrix, pivots))
            return null;
        Dense.Solve(matrix, pivots, visits, m);
        foreach (var (by, to, rate) in births)
        {
            if (rate != 0)
                Lanes.AddScaled(offspring.AsSpan(Array.BinarySearch(plan.Entries, to) * m, m), rate * stays[by], visits.AsSpan(by * m));
        }
        return Lanes.AllFinite(offspring) ? offspring : null;
    }

    private double Radius(IEnumerable<(int By, int To, double Rate)> births) =>
        Offspring(births) is { } offspring ? Dense.SpectralRadius(offspring, plan.Entries.Length) : double.PositiveInfinity;
}
