using Brote.Numerics;
using Brote.Sampling;

namespace Brote.Inference;

/// <summary>The starts that the user has asked for.</summary>
internal sealed class ChosenStarts
{
    private const string Prior = "prior";
    private const int MaxTries = 200;

    private readonly FitProblem problem;
    private readonly bool drawsFromPrior;
    private readonly Dictionary<string, double[]> given;

    /// <exception cref="InputException">They do not suit the model or the method.</exception>
    public ChosenStarts(FitProblem problem)
    {
        var options = problem.Options;
        this.problem = problem;
        if (options.PriorOnly || !problem.Descriptor.MakesChains || problem.HasAcceptedRuns)
            throw new InputException($"--start is for nuts, hmc, metropolis, gibbs, twalk and pmmh, and not for {problem.MethodName}.");
        drawsFromPrior = options.Start.Contains(Prior);
        string[] names = [.. problem.Flat.Parameters.Select(parameter => parameter.Name)];
        given = NamedValues.Parse(options.Start.Where(text => text != Prior), "--start", names, "an estimated parameter");
        foreach (var (name, values) in given.Where(entry => entry.Value.Length != 1 && entry.Value.Length != options.Chains))
            throw new InputException(
                $"--start gives {Text.Count(values.Length, "value")} of {name} for {Text.Count(options.Chains, "chain")}. Give one, or one for each chain."
            );
    }

    /// <summary>The coordinates at which a chain begins.</summary>
    /// <param name="chain">Its number.</param>
    /// <param name="usual">Where it would have begun.</param>
    /// <param name="density">The posterior.</param>
    /// <param name="locate">Gives the coordinates of values.</param>
    /// <exception cref="InputException">The posterior is 0 there.</exception>
    public double[] For(int chain, double[] usual, Density density, Func<double[], double[]> locate)
    {
        var parameters = problem.Flat.Parameters;
        var values = new double[problem.Prior.Names.Length];
        density.Report(usual, values);
        for (var tries = 0; tries < (drawsFromPrior ? MaxTries : 1); tries++)
        {
            values = drawsFromPrior
                ? problem.Prior.Draw(new Rng(problem.Seed, Purpose.Start, -2 - chain, tries))
                : values[..parameters.Length];
            foreach (var (index, parameter) in parameters.Index())
                values[index] = given.TryGetValue(parameter.Name, out var own) ? own[chain % own.Length] : values[index];
            var point = locate(values);
            var reached = new double[problem.Prior.Names.Length];
            density.Report(point, reached);
            if (IsAsGiven(values, reached) && double.IsFinite(density.Evaluate(point, default)))
                return point;
        }
        throw new InputException(
            $"--start: chain {chain + 1} cannot begin at {problem.Flat.Describe(values)}, where the priors or the data are impossible{(problem.IsFiltered ? ", or too unlikely for the particles to follow" : "")}. Give values that are inside the priors' bounds, and nearer to the data."
        )
        {
            IsFinal = true,
        };
    }

    // A value outside its bounds has the coordinates of one just inside them.
    private bool IsAsGiven(double[] values, double[] reached) =>
        problem
            .Flat.Parameters.Index()
            .All(entry =>
                !given.ContainsKey(entry.Item.Name)
                || Math.Abs(values[entry.Index] - reached[entry.Index]) <= 1e-6 * Math.Abs(values[entry.Index]) + 1e-12
            );
}
