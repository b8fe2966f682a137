"""Routes for applications, self-service and cards."""

from django.urls import path

from portal.customer.service import details, enquiries, moving, payment_method, plan_change
from portal.customer.views import applications, cards, service

_CONTRACT = "contracts/<int:contract_id>"
_FLOWS = {
    "withdraw_change": ("plan/withdraw", plan_change.ChangeWithdrawal),
    "move_out": ("move-out", moving.MoveOut),
    "withdraw_move_out": ("move-out/withdraw", moving.MoveOutWithdrawal),
    "ask": ("ask", enquiries.Asking),
    "paper_bill": ("paper-bill", details.PaperBill),
    "method_card": ("payment-method/card", payment_method.ToCard),
    "method_store": ("payment-method/store", payment_method.ToStore),
    "method_transfer": ("payment-method/transfer", payment_method.ToTransfer),
    "method_debit": ("payment-method/debit", payment_method.ToRegisteredAccount),
    "request_mandate": ("payment-method/account", payment_method.ToNewAccount),
    "request_post_mandate": ("payment-method/post-account", payment_method.ToPostAccount),
    "withdraw_mandate": ("payment-method/account/withdraw", payment_method.MandateWithdrawal),
}

pages = [
    path("apply/", applications.apply, name="apply"),
    path("apply/sent/", applications.applied, name="applied"),
    path("apply/confirm/", applications.confirm_application, name="confirm_application"),
    path("applications/<int:application_id>/withdraw/", applications.withdraw, name="withdraw_application"),
    path("manage/", service.first_contract, name="manage_first"),
    path(f"{_CONTRACT}/manage/", service.manage, name="manage"),
    path(f"{_CONTRACT}/plan/", service.change_plan, name="change_plan"),
    path(f"{_CONTRACT}/payment-method/", service.payment_methods, name="payment_methods"),
    *(
        path(f"{_CONTRACT}/{address}/", service.step, {"flow": flow}, name=name)
        for name, (address, flow) in _FLOWS.items()
    ),
    path("customers/<int:customer_id>/details/", service.contact_details, name="contact_details"),
    path("bills/<slug:number>/card/", service.pay_by_card, name="pay_by_card"),
    path("customers/<int:customer_id>/card/register/", cards.register, name="card_register"),
    path("customers/<int:customer_id>/card/remove/", cards.remove, name="card_remove"),
    path("cards/registered/", cards.registered, name="card_registered"),
    path("cards/registered/<slug:provider>/", cards.registered, name="card_registered_with"),
    path("cards/charges/<int:charge_id>/", cards.charge_result, name="card_charge"),
    path("cards/charges/<int:charge_id>/authenticate/", cards.authenticate, name="card_authenticate"),
    path("cards/charges/<int:charge_id>/cancel/", cards.pay_another_way, name="card_pay_another_way"),
    path("webhooks/stripe/", cards.webhook, name="stripe_webhook"),
    path("webhooks/cards/<slug:provider>/", cards.webhook, name="card_webhook"),
]
