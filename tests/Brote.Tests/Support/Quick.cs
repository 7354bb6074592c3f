using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Simulating;

namespace Brote.Tests.Support;

internal static class Quick
{
    public const string Sir = """
        param N = 1000
        param I0 = 10
        param beta = 0.6
        param gamma = 0.25
        compartment S = N - I0
        compartment I = I0
        compartment R = 0
        flow infection: S -> I at beta * S * contacts(I)
        flow recovery: I -> R at gamma * I

        """;

    public static Trajectory Run(this Model model, double until, double every = 1) =>
        new Simulation(
            model,
            new()
            {
                Until = until,
                Every = every,
                Seed = 1,
            }
        ).Run();

    public static IEnumerable<Trajectory> Many(this Model model, double until, int runs, double? every = null, long seed = 1)
    {
        var simulation = new Simulation(
            model,
            new()
            {
                Until = until,
                Every = every ?? until,
                Seed = seed,
            }
        );
        return Enumerable.Range(1, runs).Select(simulation.Run);
    }

    /// <summary>A variable at the last time of each run; a flow is counted from the start.</summary>
    public static double[] Finals(this Model model, string variable, double until, int runs, long seed = 1) =>
        [.. model.Many(until, runs, seed: seed).Select(run => run[variable][^1])];

    public static string Csv(this Model model, SimulationOptions options, Stream lineList = null)
    {
        using var output = new MemoryStream();
        new Simulation(model, options).WriteCsv(output, lineList);
        return System.Text.Encoding.UTF8.GetString(output.ToArray());
    }

    public static InputFile LineListFile(this Model model, double until, int runs = 1)
    {
        using var cases = new MemoryStream();
        model.Csv(
            new()
            {
                Until = until,
                Every = until,
                Runs = runs,
                Seed = 1,
            },
            cases
        );
        return InputFile.FromBytes("cases.csv", cases.ToArray());
    }

    public static LineList Cases(this Model model, double until, int runs = 1) =>
        LineListReader.Read(model.LineListFile(until, runs), new());

    public static Likelihood Score(this Model model, string csv, params string[] at) =>
        new(model, DataFile.Parse(csv), new() { At = at, Seed = 1 });

    public static string Series(string header, IEnumerable<double> values, int every = 1) =>
        $"time,{header}\n"
        + string.Concat(values.Select((value, row) => double.IsNaN(value) ? "" : $"{(row + 1) * every},{Text.Exact(value)}\n"));
}
