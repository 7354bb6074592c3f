using Brote.Sampling;

namespace Brote.Inference.Maximising;

/// <summary>A point in free coordinates that a search ended at.</summary>
/// <param name="Point">The point.</param>
/// <param name="LogLikelihood">Its log-likelihood.</param>
/// <param name="Error">The Monte Carlo standard error of that.</param>
internal sealed record Peak(double[] Point, double LogLikelihood, double Error = 0)
{
    /// <summary>How far the log-likelihood falls at the ends of a 95% interval: half of χ²'s 95% point at one degree of freedom.</summary>
    public const double Cutoff = 1.920729410347062;

    /// <summary>The log-likelihood of each pass of iterated filtering that led here.</summary>
    public double[] Trace { get; init; } = [];

    public static Peak Unpack(double[] numbers, int dimension) =>
        new(numbers[2..(2 + dimension)], numbers[0], numbers[1]) { Trace = numbers[(2 + dimension)..] };

    public double[] Pack() => [LogLikelihood, Error, .. Point, .. Trace];
}

/// <summary>One point of a profile: the best that was found with a quantity held at a level.</summary>
internal sealed record HeldPeak(double Level, Peak Peak)
{
    public double LogLikelihood => Peak.LogLikelihood;

    public double[] Point => Peak.Point;

    public static List<HeldPeak> Unpack(double[] numbers, int dimension) =>
        [.. numbers.Chunk(3 + dimension).Select(own => new HeldPeak(own[0], Peak.Unpack(own[1..], dimension)))];

    public static double[] Pack(IEnumerable<HeldPeak> peaks) =>
        [.. peaks.SelectMany(held => (held.Peak with { Trace = [] }).Pack().Prepend(held.Level))];

    /// <summary>The point at a level, on the line through this one and another.</summary>
    public double[] Towards(HeldPeak other, double level)
    {
        var share = other.Level == Level ? 0 : (level - Level) / (other.Level - Level);
        return [.. Point.Zip(other.Point, (from, to) => from + share * (to - from))];
    }
}

/// <summary>A maximum of the likelihood, with what is known of the likelihood around it.</summary>
/// <param name="Best">The estimate.</param>
/// <param name="Starts">Where each search ended, best first.</param>
internal sealed record Maximum(Peak Best, Peak[] Starts)
{
    public List<string> Faults { get; } = [];

    public List<string> Cautions { get; } = [];

    public SearchSummary[] Summarise(ParameterSpace space)
    {
        var reader = new Prior(space.Plan);
        SearchSummary Of(Peak peak) =>
            new(
                peak.LogLikelihood,
                peak.Error,
                space
                    .Model.Parameters.Zip(space.Report(peak.Point, reader))
                    .Where(pair => !pair.First.IsPart)
                    .ToDictionary(pair => pair.First.Name, pair => pair.Second),
                peak.Trace
            );
        return Array.ConvertAll(Starts, Of);
    }
}
