using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;

namespace Brote.Tests.Language;

public class MistakeTests
{
    [Theory]
    [InlineData("mistakes/rate-per-head", ":9: The rate of 'recovery' does not depend on I", "multiply it by I")]
    [InlineData("mistakes/no-division", ":8:", "missing a '/ N'")]
    [InlineData("mistakes/divided-twice", ":8:", "divided by the population twice")]
    [InlineData("mistakes/negative-flow", ":9: The rate of 'recovery' is negative", "without a minus")]
    [InlineData("mistakes/unused-parameter", ":3: The parameter 'beta' is not used", "remove it")]
    [InlineData("racing-waits", ":6: The waits of 'die' and 'rec' race", "chance p")]
    public void Check_names_the_line_the_cause_and_the_remedy(string name, string cause, string remedy) =>
        Mentions(Shell.Call("check", Files.Fault(name + ".epi")).Ok().Errors, cause, remedy);

    [Theory]
    [InlineData("beta * S * contacts(I)", "beta * S * I / N / N", "twice")]
    [InlineData("beta * S * contacts(I)", "beta * S * contacts(I) / (S + I + R)", "twice")]
    [InlineData("beta * S * contacts(I)", "beta * I / N", "does not depend on S")]
    [InlineData("gamma * I", "gamma * R", "does not depend on I")]
    [InlineData("I0 = 10", "I0 = 0", "Nobody is infected")]
    [InlineData("at gamma * I", "after exponential(gamma * I)", "I as a factor twice")]
    [InlineData("contacts(I)", "I / S + I + R", "put brackets")]
    [InlineData("* contacts(I)", "/ N", "anybody infectious")]
    [InlineData("I -> R", "I ->", "'R' starts empty")]
    [InlineData("at beta", "at step(20210115, beta, 0.1)", "write 2021-01-15")]
    public void Neighbours_of_those_mistakes_are_named_too(string part, string wrong, string message) =>
        Warns(Model.Parse(Quick.Sir.Replace(part, wrong)).Mistakes.Select(mistake => mistake.Message), message);

    [Theory]
    [InlineData(20210115, "write 2021-01-15")]
    [InlineData(1.0 / 5 / 24, "read as a division")]
    public void A_date_that_reaches_the_model_as_a_number_is_noticed(double time, string message)
    {
        var model = Model.Parse("time day from 2021-01-01\nparam T = 10\n" + Quick.Sir.Replace("at beta", "at step(T, beta, 0.1)"));
        Warns(model.With("T", time).Mistakes.Select(mistake => mistake.Message), message);
    }

    [Fact]
    public void No_example_draws_a_warning() =>
        Assert.All(Directory.GetFiles(Files.Example(""), "*.epi"), path => Assert.Empty(Model.Load(path).Mistakes));

    [Theory]
    [InlineData("flow seed: S -> I at 0.1")]
    [InlineData("compartment V = 0\nflow dose: S -> V at 20")]
    [InlineData("flow treat: I -> R at min(I, 5)")]
    [InlineData("param mu = 1/70/365\nflow born: -> S at mu * N\nflow die: S -> at mu * S")]
    [InlineData("let R0 = beta / gamma\nparam days = 7\nlet weekly = R0 * days")]
    public void Sound_additions_draw_none(string more) => Assert.Empty(Model.Parse(Quick.Sir + more).Mistakes);

    [Theory]
    [InlineData("too-few-people", "more cases than people")]
    [InlineData("starts-a-year-early", "Check the year")]
    public void A_fit_names_the_mistakes_that_need_data_and_gives_no_other_advice(string name, string cause)
    {
        var options = new FitOptions
        {
            Seed = 1,
            Method = Brote.Sampling.Method.Map,
            Draws = 50,
        };
        var fit = Fit.Run(Model.Load(Files.Fault($"mistakes/{name}.epi")), DataFile.Load(Files.Fault("mistakes/cases.csv")), options);
        Mentions(fit.Warnings[0], cause);
        Assert.DoesNotContain(fit.Warnings, warning => warning.Contains("the units") || warning.Contains("more noise"));
    }

    [Theory]
    [InlineData("15/01/2021", "2021-01-15")]
    [InlineData("1/15/2021", "2021-01-15")]
    [InlineData("2021/1/15", "2021-01-15")]
    [InlineData("15-01-2021", "2021-01-15")]
    [InlineData("15.01.2021", "2021-01-15")]
    [InlineData("15/1/21", "2021-01-15")]
    [InlineData("3/4/2021", "2021-04-03 or 2021-03-04")]
    public void A_date_in_another_form_is_not_arithmetic(string date, string advice)
    {
        Refused(() => Model.Parse(Quick.Sir.Replace("at beta", $"at step({date}, beta, 0)")), "looks like a date", advice);
        Refused(() => Model.Parse(Quick.Sir).With("beta", date), advice);
        Refused(() => Scenario.Parse($"later: beta = {date}"), advice);
    }

    [Theory]
    [InlineData("1/5/2000")]
    [InlineData("1/7/24")]
    [InlineData("15 / 1 / 2021")]
    [InlineData("1-0.05")]
    public void Arithmetic_is_not_a_date(string value) => Assert.Single(Model.Parse($"compartment S = {value}").Compartments);

    [Fact]
    public void Too_many_terms_are_refused_before_any_is_made()
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        Refused(() => Model.Load(Files.Fault("too-many-terms.epi")), "too-many-terms.epi:13", "terms");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 20 << 20);
    }

    [Fact]
    public void A_stored_run_keeps_the_meaning_that_it_was_fitted_with()
    {
        using var scratch = new Scratch();
        Files.CopyFolder(Files.Fixture("format-1/nuts"), scratch["run"]);
        var record = System.Text.Json.Nodes.JsonNode.Parse(File.ReadAllText(scratch["run/run.json"]));
        record["model"]["text"] =
            ((string)record["model"]["text"]).Replace("I / N", "contacts(I)") + "\ncompartment C = 1e6 * 15/01/2021\nflow c: -> C at I\n";
        scratch.Write("run/run.json", record.ToJsonString());
        var forecast = new Forecast(new Brote.Runs.RunFolder(scratch["run"]).Open(), new() { Ahead = 1, Paths = 20 });
        Warns(forecast.Warnings, "fit again");
        Assert.True(forecast["S"][0].Median > 700);
    }
}
