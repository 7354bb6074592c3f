using Brote.Compilation;
using Brote.Distributions;
using Brote.Models;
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
    private readonly double[] exitRates = new double[plan.Exits.Count];
    private double[] states = [];

    // The births of the plan with their rates or, in whole steps, those that one case brings about.
    private List<Birth> births = [];

    /// <summary>The longest mean stay in an infected compartment that has a way out, or else the time to infect one other.</summary>
    public double TimeScale
    {
        get
        {
            Cut(_ => 0);
            var byCompartment = new double[plan.Model.Compartments.Length];
            for (var state = 0; state < n; state++)
                byCompartment[plan.Model.States[plan.Infected[state]].Compartment] += stays[state];
            return byCompartment
                .Where(stay => stay is > 0 and < double.PositiveInfinity)
                .DefaultIfEmpty(1 / Math.Max(1e-9, FastestRate))
                .Max();
        }
    }

    public double FastestRate
    {
        get
        {
            var infecting = new double[n];
            births.ForEach(birth => infecting[birth.By] += birth.Rate);
            return Math.Max(hazards.Max(), infecting.Max());
        }
    }

    /// <summary>What <see cref="AtDiseaseFree"/> last returned.</summary>
    public bool HasLimit { get; private set; }

    // The length of a chain binomial's step; 0 in continuous time.
    private double Step => plan.Model.Engine.TimeStep ?? 0;

    private bool IsLinear => plan.Model.Engine is BinomialChoice { IsLinear: true };

    public void SetParameters(ReadOnlySpan<double> point) => workspace.SetParameters(point);

    /// <summary>Takes the rates at these states and this time.</summary>
    public void At(double[] allStates, double time)
    {
        Evaluate(states = allStates, time);
        births = plan.Births.ConvertAll(birth => new Birth(birth.Source, birth.By, birth.To, Value(birth.Value)));
        Array.Clear(hazards);
        for (var index = 0; index < chances.Length; index++)
        {
            var (from, _, wait, value) = plan.Exits[index];
            if (wait is null)
                hazards[from] += exitRates[index] = Value(value);
            else if (new Distribution(wait.Family, Value(value), Value(value + 1)) is var law && waits.GetValueOrDefault(index).Law != law)
                waits[index] = (law, new Quadrature(law));
        }
        if (Step == 0 || IsLinear)
            return;
        // Whole steps lengthen a stay to δ / (1 − e^(−hδ)), as a smaller hazard would.
        for (var index = 0; index < chances.Length; index++)
            exitRates[index] *= Saturation(hazards[plan.Exits[index].From]);
        for (var state = 0; state < n; state++)
            hazards[state] *= Saturation(hazards[state]);
    }

    /// <summary>
    /// Takes the rates of the first cases in a population without infection. False if they have none of their own,
    /// because what each case does goes on changing as cases get fewer.
    /// </summary>
    public bool AtDiseaseFree(double[] free, double time = 0) => HasLimit = TakeRareCases(free, time);

    private bool TakeRareCases(double[] free, double time)
    {
        const double Few = 1e-40;
        const double Fewer = 1e-80;
        const double Jump = 1e-20;
        At(free, time);
        if (Step > 0)
            TakeOneCase(free, time);
        if (Step > 0 || !plan.MayBeNonlinear)
            return true;
        var without = plan.Infections.ConvertAll(infection => Value(infection.Value));
        At(With(free, plan.Infected, Few), time);
        var withFew = R();
        At(With(free, plan.Infected, Fewer), time);
        var withFewer = R();
        return (withFew == withFewer || Math.Abs(withFew - withFewer) < 1e-9 * withFewer)
            && plan.UnevenExits.All(exit => Value(exit) < Jump)
            && plan.Infections.Select((infection, index) => Value(infection.Value) - without[index]).All(rise => !(rise > Jump));
    }

    /// <summary>The spectral radius of the next-generation matrix. Infinite if a case can stay infectious for ever.</summary>
    public double R()
    {
        Cut(_ => 0);
        return Offspring(births) is { } offspring ? Dense.SpectralRadius(offspring, plan.Entries.Length) : double.PositiveInfinity;
    }

    /// <summary>The chance that a case infects a given neighbour, over an edge of this weight; for several kinds of case, the leading eigenvalue.</summary>
    public double Transmissibility(double weight)
    {
        var m = plan.Entries.Length;
        var people = states.Where((_, state) => plan.Model.IsPerson(state)).Sum();
        var total = new double[m * m];
        foreach (var same in births.Where(birth => birth.Source >= 0 && states[birth.Source] > 0).GroupBy(birth => birth.Source))
        {
            // Well mixed, the rate on one edge is spread over everybody, and only this share of them are in the source.
            var share = states[same.Key] / people;
            Cut(state => same.Sum(birth => birth.By == state ? birth.Rate : 0) * weight / share);
            if (Offspring(same.Select(birth => birth with { Rate = weight * birth.Rate })) is { } part)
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
        var resolution = 1e-15 / TimeScale;
        for (var rate = 0.5 * (low + high); high - low > resolution && rate > low && rate < high; rate = 0.5 * (low + high))
        {
            Cut(_ => rate);
            FillMoves();
            foreach (var birth in births)
                matrix[birth.To * n + birth.By] -= birth.Rate * stays[birth.By];
            if (Dense.FactorMMatrix(matrix, pivots))
                high = rate;
            else
                low = rate;
        }
        var root = Math.Abs(high) < 100 * resolution ? 0 : high;
        // In whole steps the root is the part by which the cases grow in a step, over its length.
        return Step == 0 ? root : Special.Log1P(Math.Max(-1, root * Step)) / Step;
    }

    /// <summary>The chance that the first cases start a chain that does not die out.</summary>
    public double OutbreakProbability(double[] initial)
    {
        var lasting = Enumerable.Repeat(1.0, n).ToArray();
        var risks = new double[n];
        var change = 1.0;
        for (var round = 0; round < 200_000 && change > 1e-13; round++)
        {
            Array.Clear(risks);
            births.ForEach(birth => risks[birth.By] += birth.Rate * lasting[birth.To]);
            plan.Shedding.ForEach(shed => risks[shed.By] += Value(shed.Value) * lasting[shed.To]);
            // In whole steps a case infects first and leaves after, which is a race against a larger risk.
            for (var state = 0; state < n && Step > 0; state++)
                risks[state] = Special.ExpM1(Math.Min(50, risks[state] * Step)) / Step;
            Cut(state => risks[state]);
            var next = risks.Select((risk, state) => risk > 0 ? risk * stays[state] : 0).ToArray();
            for (var index = 0; index < chances.Length; index++)
            {
                if (plan.Exits[index] is { To: >= 0 } exit)
                    next[exit.From] += chances[index] * lasting[exit.To];
            }
            change = next.Zip(lasting).Max(pair => Math.Abs(pair.First - pair.Second));
            lasting = next;
        }
        return 1
            - Enumerable
                .Range(0, n)
                .Aggregate(1.0, (none, state) => none * Math.Pow(Math.Max(0, 1 - lasting[state]), initial[plan.Infected[state]]));
    }

    /// <summary>Draws the state in which a new case begins, or -1 if there are no new cases.</summary>
    public int DrawEntry(Rng rng)
    {
        double[] weights = [.. births.Select(birth => birth.Rate)];
        return rng.Choose(weights, weights.Sum()) is >= 0 and var chosen ? births[chosen].To : -1;
    }

    /// <summary>One case's life from a state on: when each of its states begins and ends, and how fast it infects others there.</summary>
    public IEnumerable<(double Start, double End, double Rate)> Life(int first, Rng rng, double limit)
    {
        var time = 0.0;
        var state = first;
        while (state >= 0 && time < limit)
        {
            var stay = limit - time;
            var next = -1;
            var rate = 0.0;
            for (var index = 0; index < chances.Length; index++)
            {
                var exit = plan.Exits[index];
                if (
                    exit.From == state
                    && (exit.Wait is null ? rng.Exponential() / Value(exit.Value) : waits[index].Law.Sample(rng)) is var wait
                    && wait < stay
                )
                {
                    stay = wait;
                    next = exit.To;
                }
            }
            foreach (var birth in births)
                rate += birth.By == state ? birth.Rate : 0;
            yield return (time, time += stay, rate);
            state = next;
        }
    }

    private static double[] With(double[] sizes, ReadOnlySpan<int> chosen, double size)
    {
        double[] changed = [.. sizes];
        foreach (var state in chosen)
            changed[state] = size;
        return changed;
    }

    private double Value(int offset) => workspace[plan.Results + offset];

    private void Evaluate(double[] allStates, double time)
    {
        allStates.CopyTo(workspace.At(plan.States, allStates.Length));
        workspace[plan.Builder.TimeAddress] = time;
        workspace.Run(plan.Kernel);
    }

    // The probability of an event in a step, over what a linear rule would give.
    private double Saturation(double hazard) => hazard > 0 && !IsLinear ? -Special.ExpM1(-hazard * Step) / (hazard * Step) : 1;

    // A chain binomial has whole cases, and its risk need not be proportional to them.
    private void TakeOneCase(double[] free, double time)
    {
        var without = plan.Infections.ConvertAll(infection => Value(infection.Value));
        births = [];
        for (var by = 0; by < n; by++)
        {
            Evaluate(With(free, [plan.Infected[by]], 1), time);
            for (var index = 0; index < without.Count; index++)
            {
                var (source, _, to, value) = plan.Infections[index];
                if (Value(value) - without[index] is > 0 and var rate)
                    births.Add(new Birth(source, by, to, source < 0 ? rate : rate * Saturation(rate / free[source])));
            }
        }
        Evaluate(free, time);
    }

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
                                    waits[other].Law is var tied && tied.Family == Family.Fixed && tied.A == time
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
                chances[index] = exitRates[index] > 0 ? exitRates[index] * stays[exit.From] : 0;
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
            matrix[shed.To * n + shed.By] -= Value(shed.Value) == 0 ? 0 : Value(shed.Value) * stays[shed.By];
    }

    // New cases in each entry state from one case that began in each; null if that is unbounded.
    private double[]? Offspring(IEnumerable<Birth> counted)
    {
        var m = plan.Entries.Length;
        var visits = new double[n * m];
        var offspring = new double[m * m];
        for (var entry = 0; entry < m; entry++)
            visits[plan.Entries[entry] * m + entry] = 1;
        FillMoves();
        if (!Dense.FactorMMatrix(matrix, pivots))
            return null;
        Dense.Solve(matrix, pivots, visits, m);
        foreach (var (_, by, to, rate) in counted)
        {
            if (rate != 0)
                Lanes.AddScaled(offspring.AsSpan(Array.BinarySearch(plan.Entries, to) * m, m), rate * stays[by], visits.AsSpan(by * m));
        }
        return Lanes.AllFinite(offspring) ? offspring : null;
    }

    private sealed record Birth(int Source, int By, int To, double Rate);
}
