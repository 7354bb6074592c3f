using System.Text.Json.Serialization;

namespace Brote.Reproduction;

internal sealed class R0Json(R0Estimates estimates)
{
    public GrowthEstimateJson Eg => new(estimates.ExponentialGrowth, estimates.GrowthRate);

    public EstimateJson Ml => new(estimates.MaximumLikelihood);

    public EstimateJson? Ar => estimates.AttackRate is { } estimate ? new(estimate) : null;

    public EstimateJson Sir => new(estimates.Sir);

    public ChosenWindowJson Window => new(estimates);

    public double Dispersion => estimates.Fit.Dispersion;

    public IEnumerable<MovedWindowJson> Sensitivity =>
        estimates
            .Sensitivity(movingEnd: true)
            .Concat(estimates.Sensitivity(movingEnd: false))
            .Select(moved => new MovedWindowJson(estimates.Incidence, moved.From, moved.To, moved.R));

    public IReadOnlyList<string> Warnings => estimates.Warnings;
}

internal class EstimateJson(Estimate estimate)
{
    [JsonPropertyOrder(-1)]
    [JsonPropertyName("R")]
    public double Value => estimate.Value;

    [JsonPropertyOrder(-1)]
    public double Lower => estimate.Lower;

    [JsonPropertyOrder(-1)]
    public double Upper => estimate.Upper;
}

internal sealed class GrowthEstimateJson(Estimate estimate, Estimate rate) : EstimateJson(estimate)
{
    [JsonPropertyName("r")]
    public double Rate => rate.Value;

    public double RLower => rate.Lower;

    public double RUpper => rate.Upper;
}

internal abstract class WindowJson(Incidence incidence, int from, int to)
{
    [JsonPropertyOrder(-1)]
    public double From => incidence.TimeOf(from);

    [JsonPropertyOrder(-1)]
    public double To => incidence.TimeOf(to);

    [JsonPropertyOrder(-1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? FromDate => incidence.IsDated ? incidence.Label(from) : null;

    [JsonPropertyOrder(-1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ToDate => incidence.IsDated ? incidence.Label(to) : null;
}

internal sealed class ChosenWindowJson(R0Estimates estimates) : WindowJson(estimates.Incidence, estimates.Fit.From, estimates.Fit.To)
{
    public bool Automatic => estimates.IsAutomatic;
}

internal sealed class MovedWindowJson(Incidence incidence, int from, int to, Estimate estimate) : WindowJson(incidence, from, to)
{
    [JsonPropertyName("R")]
    public double Value => estimate.Value;

    public double Lower => estimate.Lower;

    public double Upper => estimate.Upper;
}

[JsonSerializable(typeof(R0Json))]
internal sealed partial class R0JsonContext : JsonSerializerContext;
