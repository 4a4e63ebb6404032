"""The comparison of Hu et al. (2015)

Which method best scales 17 towers to four scintillometers? The sample campaign is laid out as in
the paper, but its fluxes are simulated, so these are not the paper's numbers.
"""

import fluxscale_app as fluxscale

campaign = fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN)
campaign = campaign.with_settings(satellite=None, analysis={"cross_validate": False})
result = fluxscale.upscale(campaign)

print("RMSE in W/m2")
print(result.metrics.pivot(index="method", columns="site", values="rmse").round(1))

print("\nThe regression")
print(result.coefficients[["term", "coefficient", "standard_error"]].round(2))
fluxscale.plot(result, "scatter").savefig("methods.png", dpi=150)
