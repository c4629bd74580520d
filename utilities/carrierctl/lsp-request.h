/* "lsp-add" and "lsp-set", which ask ovs-lspd and wait for its answer.
 *
 * They replicate nothing but their own rows of the LSP_Request table, so they
 * take the same time however many LSPs there are. */
#ifndef CARRIERCTL_LSP_REQUEST_H
#define CARRIERCTL_LSP_REQUEST_H 1

struct ctl_context;

void lsp_request_prepare(struct ctl_context *);
void lsp_request_send(struct ctl_context *);
void lsp_request_finish(struct ctl_context *);

#endif /* utilities/carrierctl/lsp-request.h */
