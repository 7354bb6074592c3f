using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Inspecting;
using Brote.Models;
using Brote.Networks;
using Brote.Nowcasting;
using Brote.Reports;
using Brote.Reproduction;
using Brote.Sampling;
using Brote.Simulating;
using Brote.Tests.Live;

namespace Brote.Tests.Pictures;

/// <summary>A page or a picture of every kind, with long names and awkward numbers. Each can be made in any language.</summary>
internal static class EveryPage
{
    private const string Name = "personas_hospitalizadas_WWW_MMM_en_unidades_de_cuidados_intensivos";

    private const string Regions = $"""
        group g = Andalucía, Castilla_y_León_y_otras_comunidades, Madrid, Murcia, Navarra
        param rate[g] ~ lognormal(3, 1)
        param {Name} ~ beta(2, 2)
        compartment X[g] = 2395000
        flow arrival[r in g]: X[r] -> at rate[r]
        observe cases[r in g] ~ poisson(new(arrival[r]))
        observe survey ~ binomial(1000, {Name})
        """;

    public static IReadOnlyList<(string Name, Func<string> Make)> All => Made.Value;

    private static Lazy<List<(string, Func<string>)>> Made { get; } = new(() => [.. Fits(), .. Estimates(), .. Pictures()]);

    public static string In(string language, Func<string> make)
    {
        // A simulation's picture keeps its charts, which are for one thread.
        lock (Made)
            return Report.In(language, make);
    }

    private static IEnumerable<(string, Func<string>)> Fits()
    {
        using var scratch = new Scratch();
        var map = new FitOptions { Seed = 1, Method = Method.Map };
        var school = Model.Load(Files.Example("boarding-school.epi"));
        var beds = DataFile.Load(Files.Example("boarding-school-1978.csv"));
        var castilla = Model.Load(Files.Example("castilla-y-leon.epi"));
        var cases = DataFile.Load(Files.Example("castilla-y-leon-2020.csv"));
        string[] labels = ["Andalucía", "Castilla_y_León_y_otras_comunidades", "Madrid", "Murcia", "Navarra"];
        var rows = from day in Enumerable.Range(0, 20) from label in labels select $"{LateReports.Date(day)},{label},{20 + day % 3}\n";
        var regional = DataFile.LoadAll(
            [
                scratch.Write("cases.csv", "date,g,cases\n" + string.Concat(rows)),
                scratch.Write("survey.csv", "date,survey\n2024-01-15,120\n"),
            ]
        );
        (string, Fit)[] fits =
        [
            (
                "far",
                Fit.Run(
                    school,
                    beds,
                    new()
                    {
                        Seed = 1,
                        Start = ["prior"],
                        KeepWarmup = true,
                        Truth = ["beta=1.8"],
                        Draws = 40,
                    }
                )
            ),
            ("castilla", Fit.Run(castilla, cases, map)),
            (
                "regions",
                Fit.Run(
                    Model.Parse(Regions),
                    regional,
                    new()
                    {
                        Seed = 1,
                        Draws = 200,
                        Warmup = 100,
                    }
                )
            ),
            ("mle", Fit.Run(school, beds, new() { Seed = 1, Method = Method.Mle })),
            ("prior", Fit.Run(school, beds, new() { Seed = 1, PriorOnly = true })),
        ];
        foreach (var (name, fit) in fits)
            yield return ($"{name}.html", () => Report.Html(fit));
        var april = Fit.Run(castilla, cases, map with { Until = "2020-04-10" });
        var scenarios = new Forecast(
            april,
            new()
            {
                Ahead = 28,
                Paths = 100,
                Scenarios = [$"{Name}: beta2 = 2 * beta2", "b: beta2 = 0"],
            }
        );
        var plain = new Forecast(april, new() { Ahead = 28, Paths = 100 });
        var backtest = new Backtest(
            [school, school],
            beds,
            new()
            {
                Ahead = 3,
                Rounds = ["1978-01-27", "1978-01-30"],
                Fit = map,
                Paths = 100,
            }
        );
        var profile = new Profile(school, beds, "beta", new() { Seed = 1 });
        var calibration = new Calibration(school, beds, 20, map);
        yield return ("forecast.html", () => Report.Html(scenarios));
        yield return ("pool.html", () => Report.Html(new PooledForecast([plain, plain])));
        yield return ("backtest.html", () => Report.Html(backtest));
        yield return ("profile.html", () => Report.Html(profile));
        yield return ("sbc.html", () => Report.Html(calibration));
    }

    private static IEnumerable<(string, Func<string>)> Estimates()
    {
        var generation = GenerationTime.Parse("gamma(mean = 5, sd = 2)");
        var reports = new LateReports(Enumerable.Range(0, 60).Select(day => 10 * Math.Exp(0.05 * day)), _ => 2, 1);
        var late = reports.AsOf(55);
        var lines = reports.Counts.Split('\n')[1..^1];
        var regions = DataFile.Parse(
            "region,date,reported,cases\n"
                + string.Concat(new[] { "Trinidad and Tobago", Name }.SelectMany(region => lines.Select(line => $"{region},{line}\n"))),
            new() { ReportedColumn = "reported", AsOf = LateReports.Date(55) }
        );
        var r0 = R0Estimates.From(DataFile.Load(Files.Example("castilla-y-leon-2020.csv")), generation);
        var windows = new RtEstimates(late, generation);
        var renewal = new RtEstimates(late, generation, new() { Delay = ReportingDelay.Parse("gamma(mean = 4, sd = 2)"), Seed = 1 });
        var eachRt = RtEstimates.Each(regions, "region", generation);
        var eachR0 = R0Estimates.Each(regions, "region", generation);
        var eachNowcast = Nowcast.Each(regions, "region");
        var study = new R0Study(
            new()
            {
                R0 = [2, 3],
                Nodes = 3000,
                Runs = 2,
                Seed = 1,
            }
        );
        yield return ("r0.html", () => Report.Html(r0));
        yield return ("rt.html", () => Report.Html(windows));
        yield return ("renewal.html", () => Report.Html(renewal));
        yield return ("nowcast.html", () => Report.Html(new Nowcast(late)));
        yield return ("each-rt.html", () => Report.Html(eachRt));
        yield return ("each-r0.html", () => Report.Html(eachR0));
        yield return ("each-nowcast.html", () => Report.Html(eachNowcast));
        yield return ("study.html", () => Report.Html(study));
    }

    private static IEnumerable<(string, Func<string>)> Pictures()
    {
        using var scratch = new Scratch();
        var model = Model.Parse(
            $"""
            time hour from 2024-01-01
            engine gillespie
            param beta = 0.4
            compartment S = 300
            compartment {Name} = 5
            flow infection: S -> {Name} at beta * S * {Name} / 300
            flow recovery: {Name} -> at 0.2 * {Name}
            """
        );
        var simulation = new Simulation(
            model,
            new()
            {
                Until = 60,
                Runs = 10,
                Seed = 1,
                Sweep = ["beta=0.4,0.8"],
            }
        );
        foreach (var style in Enum.GetValues<PlotStyle>())
        {
            var plot = new SimulationPlot(
                simulation,
                new()
                {
                    Style = style,
                    Show = [$"S,{Name}"],
                    Log = style == PlotStyle.Runs,
                }
            );
            using var cases = File.Create(scratch["cases.csv"]);
            simulation.Write(plot.Watching(new() { LineList = cases }));
            yield return ($"{style}.svg", plot.ToSvg);
        }
        var comparison = new GenerationComparison(LineList.LoadEach(scratch["cases.csv"]));
        yield return ("generations.html", () => Report.Html(comparison.All[0]));
        yield return ("comparison.html", () => Report.Html(comparison));
        Inspection[] inspections =
        [
            Inspection.Of(Files.Example("age-contacts.csv")),
            Inspection.Of(scratch.Write("matrix.csv", $",{Name},b\n{Name},1e-7,2e-7\nb,0,3e-7\n"), new() { Kind = FileKind.Matrix }),
            Inspection.Of(
                scratch.Write("series.csv", $"t,{Name},b\n1000000,-645,0.000012\n2000000,-646,0.000013\n3000000,-644,0.000011\n")
            ),
            Inspection.OfNetwork(Graph.Generate("poisson(4)", 50, 1)),
            Inspection.OfNetwork(Graph.Generate("powerlaw(2.5, 7)", 5000, 1)),
        ];
        foreach (var (index, inspection) in inspections.Index())
            yield return ($"inspection{index}.svg", () => Report.Svg(inspection));
    }
}
