using System.Text.Json.Serialization;

namespace Brote.Simulating;

/// <summary>What to simulate.</summary>
public sealed record SimulationOptions
{
    /// <summary>The last time, in the model's unit.</summary>
    public required double Until { get; init; }

    /// <summary>The time between rows.</summary>
    public double Every { get; init; } = 1;

    /// <summary>The number of runs.</summary>
    public int Runs { get; init; } = 1;

    /// <summary>Each <c>NAME=A,B,…</c>: the same runs are made at every value, or every combination of values.</summary>
    public IReadOnlyList<string> Sweep { get; init; } = [];

    /// <summary>One seed gives the same numbers on any number of threads. By default one is drawn.</summary>
    public long? Seed { get; init; }

    /// <summary>By default, one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>Is told how the work is going.</summary>
    [JsonIgnore]
    public ProgressHandler? Progress { get; init; }

    /// <summary>From 0 in steps of <see cref="Every"/>, and <see cref="Until"/> itself.</summary>
    internal double[] Times()
    {
        Require.InRange(Until, 0, 1e12, "--until");
        Require.Positive(Every, "--every");
        Require.InRange(Runs, 1, 2e9, "--runs");
        if (Until / Every > Limits.OutputTimes)
            throw new InputException(
                $"--until and --every ask for {Text.Count(Until / Every)} rows a run; the limit is {Text.Count(Limits.OutputTimes)}."
            );
        var times = new double[(int)Math.Ceiling(Until / Every - 1e-9) + 1];
        // In decimal, three steps of 0.1 are 0.3.
        for (var row = 0; row < times.Length; row++)
            times[row] = double.IsInteger(Every) || Every < 1e-12 ? row * Every : (double)(row * (decimal)Every);
        times[^1] = Until;
        return times;
    }
}
