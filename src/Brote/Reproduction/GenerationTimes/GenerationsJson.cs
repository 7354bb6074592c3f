using System.Text.Json.Serialization;

namespace Brote.Reproduction;

internal sealed class GenerationsJson(Generations generations, int cases, double? growthRate)
{
    [JsonPropertyName("R0_histogram")]
    public double? HistogramR0 => generations.HistogramR0?.Value;

    [JsonPropertyName("R0_early")]
    public double EarlyR0 => generations.EarlyR0.Value;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    [JsonPropertyName("R0_spectral")]
    public double? SpectralR0 => generations.SpectralR0?.Value;

    public R0IntervalsJson Intervals => new(generations);

    public int Cases => cases;

    public int Pairs => generations.Offspring.Pairs.Length;

    public double MeanInterval => generations.Offspring.Pairs.Average(generations.Offspring.Interval);

    public double? GrowthRate => growthRate;

    public IEnumerable<IntervalFitJson> Fits => generations.Fits.Select(fit => new IntervalFitJson(fit));

    public IEnumerable<GenerationBinJson> Forward => generations.Forward.Select(bin => new GenerationBinJson(bin, generations));

    public IEnumerable<GenerationBinJson> Backward => generations.Backward.Select(bin => new GenerationBinJson(bin, generations));

    public IReadOnlyList<string> Warnings => generations.Warnings;
}

internal sealed class R0IntervalsJson(Generations generations)
{
    [JsonPropertyName("R0_histogram")]
    public BoundsJson Histogram => new(generations.HistogramR0);

    [JsonPropertyName("R0_early")]
    public BoundsJson Early => new(generations.EarlyR0);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    [JsonPropertyName("R0_spectral")]
    public BoundsJson? Spectral => generations.SpectralR0 is null ? null : new(generations.SpectralR0);
}

internal sealed class BoundsJson(Estimate? estimate)
{
    public double? Lower => estimate?.Lower;

    public double? Upper => estimate?.Upper;
}

internal sealed class IntervalFitJson(IntervalFit fit)
{
    public string Family => fit.Law.Family.Name;

    public string Distribution => fit.Distribution;

    public double Mean => fit.Mean;

    public double Sd => fit.Sd;

    public double LogLikelihood => fit.LogLikelihood;
}

internal sealed class GenerationBinJson(GenerationBin bin, Generations generations)
{
    public double Time => bin.Time;

    public double Mean => bin.Mean;

    public int Pairs => bin.Pairs;

    public double Se => bin.StandardError;

    public bool Truncated => bin.Truncated;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Date => generations.IsDated ? generations.Label(bin.Time) : null;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Theory => bin.Theory;
}

[JsonSerializable(typeof(GenerationsJson))]
internal sealed partial class GenerationsJsonContext : JsonSerializerContext;
