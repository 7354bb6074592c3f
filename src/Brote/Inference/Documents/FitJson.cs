using System.Text.Json.Serialization;
using Brote.Diagnostics;
using Brote.Inference.Checking;
using Brote.Sampling;

namespace Brote.Inference;

/// <summary>The content of <c>summary.json</c>.</summary>
internal sealed class FitJson(Fit fit)
{
    private readonly (double Half, double Most) coverage = FitChecks.Coverage(fit.Problem.Data, fit.Predictive);

    public string Method => fit.Problem.MethodName;

    public bool Converged => fit.Converged;

    public IReadOnlyList<string> Warnings => fit.Warnings;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LogLikelihood => fit.LogLikelihood;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LogLikelihoodSe => fit.LogLikelihoodError;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Aic => fit.Aic;

    public Dictionary<string, FittedVariableJson> Variables =>
        fit
            .Draws.Variables.Index()
            .ToDictionary(one => one.Item, one => new FittedVariableJson(fit[one.Item], fit.Sampling.Mode?[one.Index]));

    public Dictionary<string, SpreadJson> Analysis =>
        fit.Analysis.ToDictionary(figure => figure.Key, figure => new SpreadJson(figure.Value));

    public string Engine => fit.Problem.Flat.Engine.Text;

    public long Seed => fit.Sampling.Seed;

    public int Chains => fit.Draws.Chains;

    public int Draws => fit.Draws.PerChain;

    public double AcceptanceRate => fit.Sampling.AcceptanceRate;

    public int Observations => fit.Problem.Data.Count;

    public double Coverage50 => coverage.Half;

    public double Coverage95 => coverage.Most;

    public IReadOnlyList<string> Faults => fit.Sampling.Faults;

    public Dictionary<string, double> Sampler => fit.Sampling.Details;

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SearchSummary[]? Starts => fit.Sampling.Maximum?.Starts;
}

internal sealed class FittedVariableJson(VariableSummary summary, double? mode) : VariableJson(summary)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Mode => mode;
}

[JsonSerializable(typeof(FitJson))]
internal sealed partial class FitJsonContext : JsonSerializerContext;
