namespace Brote.Tests.Cli;

public sealed class ReportTests : IDisposable
{
    private const string Markup = "<img src=x onerror=\"document.title='ran'\"></pre><script>document.title='ran'</script>";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SkippableFact]
    public async Task A_report_stands_alone_shows_its_verdict_first_and_keeps_text_as_text()
    {
        await using var browser = await Browser.Launch();
        var model = scratch.Write("m.epi", $"# {Markup}\n{File.ReadAllText(Files.Example("boarding-school.epi"))}");
        var data = scratch.Write(
            "d.tsv",
            File.ReadAllText(Files.Example("boarding-school-1978.csv")).Replace(',', '\t').Replace("in_bed", "<b>ill & in bed")
        );
        Shell.Call("fit", model, data, "--column", "<b>ill & in bed", "--seed", "1", "--out", scratch["good"]).Ok();
        Shell.Call("fit", model, data, "--column", "<b>ill & in bed", "--seed", "1", "--draws", "20", "--out", scratch["short"]).Ok();
        Shell
            .Call(
                "forecast",
                scratch["good"],
                "--ahead",
                "5",
                "--scenario",
                "<b>shut & stay: beta = 0",
                "--report",
                scratch["forecast.html"]
            )
            .Ok();

        var page = await browser.NewPage(420);
        var requests = new List<string>();
        page.Request += (_, request) => requests.Add(request.Url);
        async Task<string> Open(string file)
        {
            requests.Clear();
            await page.GotoAsync(new Uri(scratch[file]).AbsoluteUri);
            Assert.Single(requests);
            Assert.Equal(0, await page.Locator("script, img, b").CountAsync());
            Assert.True(
                await page.EvaluateAsync<bool>("document.documentElement.scrollWidth <= innerWidth"),
                "The page is wider than a phone."
            );
            Assert.True(
                await page.EvaluateAsync<bool>(
                    "[...document.querySelectorAll('svg')].every(chart => chart.childElementCount > 0 && !chart.innerHTML.includes('NaN'))"
                )
            );
            return await page.Locator("body").TextContentAsync();
        }

        Mentions(await Open("good/report.html"), Markup, "Jan");
        Assert.InRange((await page.GetByText("The fit converged").First.BoundingBoxAsync()).Y, 0, 400);
        Assert.True(await page.Locator("svg").CountAsync() >= 8);
        Mentions(await Open("short/report.html"), "did not converge", "--draws");
        Mentions(await Open("forecast.html"), "<b>shut & stay");
    }
}
