using System.Text.Json.Serialization;
using Brote.Numerics;

namespace Brote.Diagnostics;

internal class SpreadJson(Spread spread)
{
    [JsonPropertyOrder(-2)]
    public double Mean => spread.Mean;

    [JsonPropertyOrder(-2)]
    public double Sd => spread.Sd;

    [JsonPropertyOrder(-2)]
    [JsonPropertyName("q2.5")]
    public double Lower95 => spread.Lower95;

    [JsonPropertyOrder(-2)]
    [JsonPropertyName("q50")]
    public double Median => spread.Median;

    [JsonPropertyOrder(-2)]
    [JsonPropertyName("q97.5")]
    public double Upper95 => spread.Upper95;
}

internal class VariableJson(VariableSummary summary) : SpreadJson(summary.Spread)
{
    [JsonPropertyOrder(-1)]
    public double Rhat => summary.Rhat;

    [JsonPropertyOrder(-1)]
    public double EssBulk => summary.EssBulk;

    [JsonPropertyOrder(-1)]
    public double EssTail => summary.EssTail;

    [JsonPropertyOrder(-1)]
    public double McseMean => summary.McseMean;
}

internal sealed class DiagnosisJson(Diagnosis diagnosis) : VariableJson(diagnosis.Summary)
{
    public double Psrf => diagnosis.Psrf;

    public double PsrfUpper => diagnosis.PsrfUpper;

    public double Iat => diagnosis.AutocorrelationTime;

    public int? BurnIn => diagnosis.SuggestedBurnIn;

    public int? Thin => diagnosis.SuggestedThinning;

    public IEnumerable<ChainTestsJson> Chains => diagnosis.Chains.Select(chain => new ChainTestsJson(chain));
}

internal sealed class ChainTestsJson(ChainTests tests)
{
    public double GewekeZ => tests.GewekeZ;

    public bool HwStationary => tests.StationaryFrom is not null;

    public int? HwStart => tests.StationaryFrom;

    public double HwP => tests.StationarityP;

    public bool? HwHalfwidthPassed => tests.HalfwidthPassed;

    public double? HwMean => tests.Mean;

    public double? HwHalfwidth => tests.Halfwidth;

    public double CodaEss => tests.EffectiveSize;
}

internal sealed class ConvergenceJson(Convergence convergence)
{
    public bool Converged => convergence.Converged;

    public int Chains => convergence.Draws.Chains;

    public int Draws => convergence.Draws.PerChain;

    public int Divergences => convergence.Divergences;

    public Dictionary<string, DiagnosisJson> Variables =>
        convergence.Variables.ToDictionary(one => one.Name, one => new DiagnosisJson(one));

    public IReadOnlyList<string> Warnings => convergence.Warnings;
}

[JsonSerializable(typeof(ConvergenceJson))]
internal sealed partial class DiagnosticsJsonContext : JsonSerializerContext;
