using System.Text.Json;
using System.Text.Json.Nodes;
using Brote.Diagnostics;
using Brote.Distributions;
using Brote.Numerics;

namespace Brote.Tests.Sampling;

public class DiagnosticsTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(0.8)]
    public void An_autoregression_has_its_known_autocorrelation_time(double correlation)
    {
        var diagnosis = new Diagnosis(Autoregression(correlation, 50_000), "x");
        var time = (1 + correlation) / (1 - correlation);
        Close(time, diagnosis.AutocorrelationTime, 0.08);
        Close(200_000 / time, diagnosis.Summary.EssBulk, 0.08);
        Assert.All(diagnosis.Chains, chain => Close(50_000 / time, chain.EffectiveSize, 0.08));
        Assert.InRange(diagnosis.Summary.Rhat, 0.999, 1.001);
        Assert.InRange(diagnosis.PsrfUpper, diagnosis.Psrf, 1.002);
    }

    [Fact]
    public void The_single_chain_tests_have_their_nominal_levels_and_catch_a_drift()
    {
        var rng = new Rng(1);
        var tests = Enumerable
            .Range(0, 1000)
            .Select(_ => new ChainTests([.. Enumerable.Range(0, 2000).Select(_ => rng.Normal())]))
            .ToList();
        Close(0.05, tests.Count(test => Math.Abs(test.GewekeZ) > 1.96) / 1000.0, 0, 0.025);
        Close(0.05, tests.Count(test => test.StationaryFrom != 1) / 1000.0, 0, 0.025);
        Assert.Equal(
            401,
            new ChainTests([.. Enumerable.Range(0, 2000).Select(draw => rng.Normal() + (draw < 400 ? 9 : 0))]).StationaryFrom
        );
    }

    [Fact]
    public void Long_lags_by_FFT_equal_the_direct_sums()
    {
        var chain = Autoregression(0.999, 5000).Chain("x", 0);
        var mean = chain.Average();
        Close(chain.Zip(chain.Skip(2000), (a, b) => (a - mean) * (b - mean)).Sum() / 5000, new Autocovariance(chain)[2000], 1e-9);
    }

    // With a flat prior and unit variance, leaving one out gives a normal around the others' mean.
    [Fact]
    public void LOO_matches_the_exact_answer_for_a_normal_mean()
    {
        var rng = new Rng(1);
        double[] data = [.. Enumerable.Range(0, 20).Select(_ => rng.Normal())];
        double[] means = [.. Enumerable.Range(0, 4000).Select(_ => data.Average() + rng.Normal() / Math.Sqrt(20))];
        var loo = new LeaveOneOut(
            [.. data.Select(value => means.Select(mean => new Distribution(Family.Normal, mean, 1).LogDensity(value)).ToArray())]
        );
        var exact = data.Sum(value => new Distribution(Family.Normal, (data.Sum() - value) / 19, Math.Sqrt(20 / 19.0)).LogDensity(value));
        Close(exact, loo.Elpd, 0, 0.06);
        Close(exact, loo.ElpdWaic, 0, 0.1);
    }

    [Fact]
    public void CmdStan_files_are_read_without_their_warm_up()
    {
        using var scratch = new Scratch();
        string File(int chain) =>
            scratch.Write(
                $"{chain}.csv",
                "# model = m\n#     num_warmup = 2\n#     save_warmup = true\n#     thin = 1 (Default)\nlp__,divergent__,theta.1\n-1,0,99\n-1,1,99\n"
                    + "# Adaptation terminated\n# 0.5, 1\n"
                    + string.Concat(Enumerable.Range(0, 20).Select(draw => $"-inf,0,{chain + draw % 3}\n"))
                    + "# Elapsed Time: 1 seconds\n"
            );
        var json = Shell.Call("diagnose", File(0), File(1), "--json").Json;
        Assert.Equal((2, 20, 0, false), ((int)json["chains"], (int)json["draws"], (int)json["divergences"], (bool)json["converged"]));
        Close(1.45, (double)json["variables"]["theta.1"]["mean"], 1e-12);
    }

    [SkippableFact]
    public void Diagnose_matches_posterior_and_coda() =>
        Matches(
            Files.SharedJson("reference/diagnostics/expected.json")["variables"],
            Shell.Call("diagnose", Files.Shared("reference/diagnostics/draws.csv"), "--json").Json["variables"],
            ""
        );

    [SkippableFact]
    public void LOO_and_WAIC_match_the_loo_package()
    {
        var expected = Files.SharedJson("reference/diagnostics/loo.json");
        var draws = Draws.Load(Files.Shared("reference/diagnostics/log_lik.csv"));
        var loo = new LeaveOneOut([.. draws.Names.Select(draws.Column)]);
        Assert.All(
            expected["pareto_k"]
                .AsArray()
                .Zip(loo.ParetoK)
                .Concat(expected["pointwise_elpd_loo"].AsArray().Zip(loo.Pointwise))
                .Concat(
                    [
                        (expected["elpd_loo"], loo.Elpd),
                        (expected["se"], loo.StandardError),
                        (expected["p_loo"], loo.EffectiveParameters),
                        (expected["waic"]["elpd_waic"], loo.ElpdWaic),
                        (expected["waic"]["se"], loo.StandardErrorWaic),
                        (expected["waic"]["p_waic"], loo.EffectiveParametersWaic),
                    ]
                ),
            pair => Close(pair.Item1, pair.Item2, 1e-6)
        );
    }

    private static Draws Autoregression(double correlation, int length)
    {
        var rng = new Rng(1);
        var value = 0.0;
        return new Draws(
            ["x"],
            4,
            [
                [.. Enumerable.Range(0, 4 * length).Select(_ => value = correlation * value + rng.Normal())],
            ]
        );
    }

    private static void Matches(JsonNode expected, JsonNode found, string key)
    {
        if (expected is JsonObject fields)
            Assert.All(fields, field => Matches(field.Value, found[field.Key], field.Key));
        else if (expected is JsonArray items)
            Assert.All(items.Index(), item => Matches(item.Item, found[item.Index], key));
        else if (expected?.GetValueKind() == JsonValueKind.Number)
            Close(
                expected,
                (double?)found,
                key is "rhat" or "hw_p" ? 0
                    : key is "mean" or "sd" or ['q', ..] ? 1e-9
                    : 1e-6,
                key is "rhat" or "hw_p" ? 1e-5 : 0
            );
        else
            Assert.Equal(expected?.ToJsonString(), found?.ToJsonString());
    }
}
