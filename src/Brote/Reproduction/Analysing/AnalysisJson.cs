using System.Text.Json.Serialization;

namespace Brote.Reproduction;

/// <summary>A figure that does not apply is left out, and one that is unknown is null.</summary>
internal sealed class AnalysisJson(Analysis analysis)
{
    [JsonPropertyName("R0")]
    public double R0 => analysis.R0;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    [JsonPropertyName("R0_branching")]
    public double? BranchingR0 => IsOnNetwork ? analysis.BranchingR0 ?? double.NaN : null;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? SpectralRadius => analysis.SpectralRadius;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? GrowthRate => WellMixed(analysis.GrowthRate);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? HerdImmunity => WellMixed(analysis.HerdImmunity);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? FinalSize => WellMixed(analysis.FinalSize);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Peak => WellMixed(analysis.Peak);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? PeakTime => WellMixed(analysis.PeakTime);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? OutbreakProbability => WellMixed(analysis.OutbreakProbability);

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    [JsonPropertyName("R0_without_immunity")]
    public double? R0WithoutImmunity => analysis.R0WithoutImmunity;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    [JsonPropertyName("R0_step")]
    public double? StepR0 => analysis.StepR0;

    public IReadOnlyList<string> Infected => analysis.Infected;

    public IReadOnlyList<string> Warnings => analysis.Warnings;

    private bool IsOnNetwork => analysis.SpectralRadius is not null;

    private double? WellMixed(double? figure) => IsOnNetwork ? null : figure ?? double.NaN;
}

[JsonSerializable(typeof(AnalysisJson))]
internal sealed partial class AnalysisJsonContext : JsonSerializerContext;
